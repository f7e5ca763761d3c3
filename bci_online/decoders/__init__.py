"""The decoding methods. To add one, write a module and give it a line here."""

from importlib import import_module
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from bci_online.common.errors import InputError, Option, listing, suggestion

if TYPE_CHECKING:
    from bci_online.decoders.base import Decoder

# By name: its module and class, and a summary. They are not imported here, because scikit-learn is slow to load.
DECODERS = {
    "adaptive": ("adaptive.decoder:Adaptive", "Standard: no calibration, any cap"),
    "sob": ("published.sob:SecondOrderBaseline", "Each trial against its baseline (Reuderink 2011)"),
    "whitened-cov": ("published.reuderink_controls:WhitenedCov", "Whitened covariance (Reuderink 2011)"),
    "logbp-svm": ("published.reuderink_controls:PowerSvm", "Power at each electrode (Reuderink 2011)"),
    "csp-logvar-lda": (
        "published.reuderink_controls:CspLogVarLda",
        "Spatial patterns, linear discriminant (Reuderink 2011)",
    ),
    "csp-var-svm": ("published.reuderink_controls:CspVarSvm", "Spatial patterns, support vectors (Reuderink 2011)"),
    "bandpower": ("published.lotte:BandPower", "Mu and beta power (Lotte 2009)"),
    "ar": ("published.lotte:Autoregressive", "Autoregressive coefficients (Lotte 2009)"),
    "psd": ("published.lotte:SpectralDensity", "Power spectrum (Lotte 2009)"),
    "csp": ("published.lotte:Csp", "Common spatial patterns (Lotte 2009)"),
    "fbcsp": ("published.lotte:FilterBankCsp", "Spatial patterns in several bands (Lotte 2009)"),
    "mr-fbcsp": ("published.lotte:MultiResolutionCsp", "Spatial patterns in bands of several widths (Lotte 2009)"),
    "laterality": ("published.laterality:Laterality", "Left side against right, untrained (Lotte 2009)"),
    "sisae": ("published.sisae:Sisae", "Supervised autoencoder (Ayoobi and Sadeghian)"),
    "calib": ("published.heger:Calib", "The participant’s own spatial patterns (Heger 2013)"),
    "pool": ("published.heger:Pool", "Other people’s spatial patterns (Heger 2013)"),
    "trans": ("published.heger:Trans", "The participant mapped on to other people (Heger 2013)"),
    "fused": ("published.heger:Fused", "A vote of the three above (Heger 2013)"),
    "xdawn": ("published.xdawn:Xdawn", "Standard for the P300: xDAWN"),
    "filter-transfer": (
        "published.filter_transfer:FilterTransfer",
        "P300 with filters from earlier sessions (Metzen 2011)",
    ),
}


def is_plugin(name: str) -> bool:
    """Whether it has the form `file.py:NAME` or `package.module:NAME`."""
    return ":" in name


def decoder_name(name: str) -> str:
    """As files store it. A plug-in's name leaves out its folder, which differs between machines."""
    if is_plugin(name):
        place, _, attribute = name.strip().rpartition(":")
        return f"{PureWindowsPath(place).name}:{attribute}"  # it splits at either kind of slash
    key = name.strip().casefold().replace("_", "-")
    if key.endswith(".py"):
        raise InputError(f"Say which classifier in {name} is meant, as in {name}:classifier.")
    if key not in DECODERS:
        raise InputError(f'There is no decoder "{name}". {suggestion(key, DECODERS)}')
    return key


def decoder_class(name: str) -> "type[Decoder]":
    """A plug-in is imported here, so its name must come from the user and never from a model or a recording."""
    if is_plugin(name):
        from bci_online.decoders.plugin import plugin_class

        place, _, attribute = name.strip().rpartition(":")
        if place.lower().endswith(".py"):  # worker processes may have another working folder
            place = str(Path(place).expanduser().absolute())
        return plugin_class(f"{place}:{attribute}")
    module, attribute = DECODERS[decoder_name(name)][0].split(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)


def needs_naming(plugin: str, where: str) -> InputError:
    """The error for a model or a recording that was made with a plug-in which the user has not named."""
    name = listing([plugin])
    return InputError(
        f"{where} was made with the plug-in {name}, and a file never runs code by itself. If you trust it, add ",
        Option("decoder", name),
        ".",
    )

"""The decoding methods. To add one, write a module and give it a line here."""

from importlib import import_module
from typing import TYPE_CHECKING

from bci_online.common.errors import InputError, suggestion

if TYPE_CHECKING:
    from bci_online.decoders.base import Decoder

# Named rather than imported, because most of them load scikit-learn, which takes a second.
DECODERS = {
    "adaptive": ("adaptive.decoder:Adaptive", "Calibration-free, on any montage"),
    "sob": ("published.sob:SecondOrderBaseline", "Second-order baseline (Reuderink 2011)"),
    "whitened-cov": ("published.reuderink_controls:WhitenedCov", "Whitened covariance, SVM (Reuderink 2011)"),
    "logbp-svm": ("published.reuderink_controls:PowerSvm", "Channel power, SVM (Reuderink 2011)"),
    "csp-logvar-lda": ("published.reuderink_controls:CspLogVarLda", "CSP log-variance, LDA (Reuderink 2011)"),
    "csp-var-svm": ("published.reuderink_controls:CspVarSvm", "CSP variance, SVM (Reuderink 2011)"),
    "bandpower": ("published.lotte:BandPower", "Mu and beta power (Lotte 2009)"),
    "ar": ("published.lotte:Autoregressive", "Burg coefficients (Lotte 2009)"),
    "psd": ("published.lotte:SpectralDensity", "Welch spectrum (Lotte 2009)"),
    "csp": ("published.lotte:Csp", "Common spatial patterns (Lotte 2009)"),
    "fbcsp": ("published.lotte:FilterBankCsp", "Filter-bank CSP (Lotte 2009)"),
    "mr-fbcsp": ("published.lotte:MultiResolutionCsp", "Multi-resolution filter-bank CSP (Lotte 2009)"),
    "laterality": ("published.laterality:Laterality", "Untrained left-against-right rule (Lotte 2009)"),
    "sisae": ("published.sisae:Sisae", "Supervised autoencoder on 666 bands (Ayoobi and Sadeghian)"),
    "calib": ("published.heger:Calib", "The person's own regularised CSP (Heger 2013)"),
    "pool": ("published.heger:Pool", "Regularised CSP of pooled people (Heger 2013)"),
    "trans": ("published.heger:Trans", "Feature-space transform (Heger 2013)"),
    "fused": ("published.heger:Fused", "Vote of calib, pool and trans (Heger 2013)"),
    "xdawn": ("published.xdawn:Xdawn", "xDAWN covariances in tangent space"),
    "filter-transfer": ("published.filter_transfer:FilterTransfer", "Reused spatial filters (Metzen 2011)"),
}


def decoder_name(name: str) -> str:
    key = name.strip().casefold().replace("_", "-")
    if key not in DECODERS:
        raise InputError(f'There is no decoder "{name}". {suggestion(key, DECODERS)}')
    return key


def decoder_class(name: str) -> "type[Decoder]":
    module, attribute = DECODERS[decoder_name(name)][0].split(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)

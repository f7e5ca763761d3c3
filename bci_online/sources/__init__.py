"""Sources of live signal. To add one, write a module with a `Source` and give it a line here."""

from importlib import import_module

from bci_online.common.errors import InputError, Option, suggestion
from bci_online.sources.source import Source, SourceOptions

# By the word before the colon in `--source`: its class, and the options that it takes.
SOURCES = {
    "lsl": ("lsl:LslSource", {"markers", "rate"}),
    "brainflow": ("brainflow_board:BrainFlowSource", {"markers", "board_option", "rate"}),
    "file": ("playback:Playback", {"markers", "stream", "rate", "board", "speed"}),
    "demo": ("demo:Demo", {"speed"}),
}


def open_source(spec: str, options: SourceOptions) -> Source:
    """From `lsl`, `lsl:NAME`, `brainflow:BOARD`, `file:PATH` or `demo`. It is not yet connected."""
    kind, _, argument = spec.strip().partition(":")
    kind = kind.strip().casefold()
    if kind not in SOURCES:
        raise InputError(
            f'There is no source "{spec}". {suggestion(kind, SOURCES)} The forms are lsl, lsl:NAME, '
            "brainflow:BOARD, file:PATH and demo."
        )
    place, accepted = SOURCES[kind]
    given = {**vars(options.read), "board_option": options.board, "speed": options.speed != 1}
    for name, value in given.items():
        if value and name not in accepted:
            raise InputError(Option(name), " does not apply to ", Option("source", kind), ". Leave it out.")
    module, attribute = place.split(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)(argument.strip(), options)

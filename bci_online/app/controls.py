"""The app's names for the settings, and errors and notices worded with them."""

import re

from bci_online.common.errors import InputError, Option, described, reworded

CONTROLS = {
    "source": "Signal",
    "serial_port": "Port",
    "participant": "Participant",
    "paradigm": "Task",
    "decoder": "Decoder",
    "model": "Open a model…",
    "calibration": "Calibration",
    "events": "Markers",
    "learn": "Learn from the participant after each trial",
    "profile": "Remember the participant between sessions",
    "keep_filter": "Remember the participant between sessions",
    "labels": "Wiring and names…",
    "trials": "Trials",
    "self_paced": "Self-paced (experimental)",
    "confidence": "Ask questions",
    "send": "Outputs…",
    "allow_unverified": "Also send what is not verified",
    "out": "Save in",
}
"""By option, the text on the control that sets it. The widgets take their text from here."""
TRAIN = "Train a model…"
_CHOSEN_BY_NAME = ("decoder", "paradigm")  # other options' suggested values are in the command line's syntax
_SOURCES = {"demo": "the simulated participant"}
_FOR_THE_TERMINAL = re.compile(r"`|(?<!\S)--[a-z]")


def as_control(option: Option) -> str:
    if option.name == "source" and option.value in _SOURCES:
        return _SOURCES[option.value]
    if option.name not in CONTROLS:
        return f"the command line’s option “{option.name.replace('_', ' ')}”"
    control = f"“{CONTROLS[option.name]}”"
    return f"{option.value} under {control}" if option.value and option.name in _CHOSEN_BY_NAME else control


def in_app_words(message: str) -> str:
    """With controls for options, and without any further advice that is a command to type."""
    cause, *advice = re.split(r"(?<=\.) (?=[A-Z`])", reworded(message, as_control))
    advice = [sentence for sentence in advice if not _FOR_THE_TERMINAL.search(sentence) or "sudo" in sentence]
    return re.sub(r"`|(?<!\S)--(?=[a-z])", "", " ".join([cause, *advice]))


def explained(error: Exception) -> str:
    """What the app shows for an exception."""
    if not isinstance(error, InputError):
        return f"Something went wrong ({described(error)})."
    if "model" in error.options and error.message != error.cause:  # the remedy is the command `train`
        others = [as_control(Option(name)) for name in error.options]
        return f"{in_app_words(error.cause)} Under “Advanced”, use “{TRAIN}” or {' or '.join(others)}."
    return in_app_words(error.message)

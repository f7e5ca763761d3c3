"""The app's names for the settings, and errors and notices worded with them."""

from bci_online.common.errors import InputError, Option, as_flag, described, reworded

CONTROLS = {
    "source": "Where does the EEG come from?",
    "serial_port": "Serial port",
    "participant": "Participant",
    "paradigm": "Task",
    "decoder": "Decoder",
    "model": "Open a model…",
    "calibration": "Calibration",
    "learn": "Learn from this participant after each trial",
    "profile": "Remember this participant between sessions",
    "keep_filter": "Remember this participant between sessions",
    "labels": "Rename channels",
    "trials": "Trials",
    "self_paced": "Practice without cues",
    "out": "Save in",
}
"""By option, the text on the control that sets it. The widgets take their text from here."""
TRAIN = "Train a model…"
_CHOSEN_BY_NAME = ("decoder", "paradigm")  # other options' suggested values are in the command line's syntax


def as_control(option: Option) -> str:
    """An option that the app has no control for keeps its flag."""
    if option.name not in CONTROLS:
        return as_flag(option)
    control = f"“{CONTROLS[option.name]}”"
    return f"{option.value} under {control}" if option.value and option.name in _CHOSEN_BY_NAME else control


def in_app_words(message: str) -> str:
    return reworded(message, as_control)


def explained(error: Exception) -> str:
    """What the app shows for an exception."""
    if not isinstance(error, InputError):
        return f"Something went wrong ({described(error)})."
    if "model" in error.options and error.message != error.cause:  # the remedy is the command `train`
        others = [as_control(Option(name)) for name in error.options]
        return f"{in_app_words(error.cause)} Use “{TRAIN}” or {' or '.join(others)}."
    return in_app_words(error.message)

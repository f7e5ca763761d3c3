"""What the participant sees in each phase, for each kind of paradigm."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

from bci_online.engine.events import Trial
from bci_online.live.cue_schedule import Phase
from bci_online.paradigm.definition import CueClass, Paradigm

Symbol = Literal["", "cross", "cue", "relax", "correct", "wrong", "circle", "square"]


@dataclass(frozen=True)
class Scene:
    """Everything in the participant's window at one moment."""

    symbol: Symbol = ""
    word: str = ""
    """With the symbol `cue`, the class. Otherwise a short remark."""
    probabilities: tuple[float, ...] | None = None
    """The feedback, in the order of the paradigm's classes."""
    title: str = ""
    text: str = ""
    progress: float | None = None
    """The share of the trials that are over."""
    simulated: bool = False


@dataclass(frozen=True)
class CueStyle:
    """How one kind of paradigm instructs and cues the participant."""

    advice: str
    stimuli: tuple[Symbol, ...] = ()
    """Shapes that stand for the classes. Without them, a cue names its class."""


_CUE_STYLES = {
    "imagery": CueStyle("Feel the movement, but do not make it.\nKeep your eyes on the centre."),
    "evoked": CueStyle("Keep your eyes on the centre.", ("circle", "square")),
}


def scene_for(
    paradigm: Paradigm,
    phase: Phase,
    remaining: float,
    probabilities: tuple[float, ...] | None = None,
    result: Trial | None = None,
    command: str = "",
) -> Scene:
    """The last three are the feedback, and are left out where there is none to give."""
    style = _CUE_STYLES[paradigm.kind.name]
    match phase.name:
        case "instructions":
            return _instructions(paradigm, style)
        case "opening_rest":
            return Scene(title="Relax", text=f"Sit still with your eyes open. Starting in {ceil(remaining)} s.")
        case "break":
            return Scene(title="Take a break", text=f"Going on in {ceil(remaining)} s, or press the space bar.")
        case "fitting":
            return Scene(title="Calibration is complete", text="The scored part begins in a moment.")
        case "done":
            return Scene(title="Finished", text="Thank you.")
        case "practice":
            return Scene("cue" if command else "cross", command, probabilities)
        case "cue" if style.stimuli:
            return Scene(style.stimuli[phase.label])
        case "cue":
            return Scene("cue", paradigm.classes[phase.label], probabilities)
        case "relax" if not style.stimuli:
            return Scene("relax", "relax", probabilities)
        case "result" if result and not result.calibration and not style.stimuli:
            return _result(result, paradigm.classes)
    return Scene("cross" if phase.name == "fixation" or style.stimuli else "")


def paused_scene(signal_lost: bool) -> Scene:
    if signal_lost:
        return Scene(title="Waiting for the signal", text="Relax. The session goes on when it is back.")
    return Scene(title="Paused", text="Press P to go on.")


def _instructions(paradigm: Paradigm, style: CueStyle) -> Scene:
    lines = [
        f"{shown.capitalize()}: {_instruction(cue)}"
        for cue, shown in zip(paradigm.cue_classes, style.stimuli or paradigm.classes, strict=True)
    ]
    tasks = ("\n\n" if len(lines) <= 3 else "\n").join(lines)  # more would not fit with blank lines between them
    return Scene(title="Get ready", text=f"{tasks}\n\n{style.advice}\n\nPress the space bar to begin.")


def _instruction(cue: CueClass) -> str:
    if cue.instruction:
        return cue.instruction
    return "Relax, and imagine no movement." if cue.name == "rest" else f"Think of {cue.name}."


def _result(trial: Trial, classes: tuple[str, ...]) -> Scene:
    if not (trial.decision and trial.probabilities):
        return Scene(word="no decision")
    probabilities = tuple(trial.probabilities[name] for name in classes)
    return Scene(
        "correct" if trial.decision == trial.cue else "wrong", "warm-up" if trial.warm_up else "", probabilities
    )

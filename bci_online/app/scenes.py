"""What the participant sees in each phase, for each kind of paradigm."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

from bci_online.app.game import Court
from bci_online.engine.events import Trial
from bci_online.live.pacing.phases import Phase
from bci_online.paradigm.definition import CueClass, Paradigm
from bci_online.paradigm.question import answers_by_class
from bci_online.reports.answers import Answer
from bci_online.reports.wording import percent

Symbol = Literal["", "cross", "cue", "go", "relax", "correct", "wrong", "circle", "square"]


@dataclass(frozen=True)
class Ballot:
    """The answers on offer, with the evidence for each."""

    question: str
    options: tuple[tuple[str, str, float], ...]
    """Each class, the answers that it stands for, and its probability."""
    confidence: float
    """What a probability must reach."""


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
    tasks: tuple[tuple[str, str], ...] = ()
    """In the instructions: each class or stimulus, and what to do for it."""
    court: Court | None = None
    ballot: Ballot | None = None

    @property
    def starts_trial(self) -> bool:
        return self.symbol in ("cue", "go", "circle", "square")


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


GAME_RULES = (
    "Feel the movement, without making it, to steer\nthe ball into the lit basket. Keep your eyes on the centre.\n"
    "Hits in a row multiply your points.\n\nPress the space bar to begin."
)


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
        case "self_paced":
            return Scene("cue" if command else "cross", command, probabilities)
        case "shown":
            return Scene(title="Control is shown", text="The questions can begin.")
        case "not_shown":
            return Scene(title="Control has not been shown", text="That is common, and not your fault. Relax a moment.")
        case "idle":
            return Scene(title="Relax", text="The next question will appear here.")
        case "cue" if phase.label is None:
            return Scene("go")
        case "cue" if style.stimuli:
            return Scene(style.stimuli[phase.label or 0])
        case "cue":
            return Scene("cue", paradigm.classes[phase.label or 0], probabilities)
        case "relax" if not style.stimuli:
            return Scene("relax", "relax", probabilities)
        case "result" if result and result.cue and not result.calibration and not style.stimuli:
            return _result(result, paradigm.classes)
    return Scene("cross" if phase.name == "fixation" or style.stimuli else "")


def ballot_for(answer: Answer | None, classes: tuple[str, ...], shown: tuple[float, ...], confidence: float) -> Ballot:
    """Without a question, each class stands for itself."""
    groups = answers_by_class(answer.remaining if answer else classes, classes)
    options = tuple((name, " / ".join(groups[name]), p) for name, p in zip(classes, shown, strict=True))
    return Ballot(answer.question if answer else "", options, confidence)


def answer_scene(answer: Answer) -> Scene:
    if not answer.remaining:
        return Scene(title="No answer", text="The signal did not say clearly enough.")
    sure = f"{percent(answer.confidence).capitalize()} sure, if you were answering."
    return Scene(title=answer.text, text=sure if answer.verified else "Not verified: this may be noise.")


def paused_scene(signal_lost: bool) -> Scene:
    if signal_lost:
        return Scene(title="Waiting for the signal", text="Relax. The session goes on when it is back.")
    return Scene(title="Paused", text="Press P to go on.")


def _instructions(paradigm: Paradigm, style: CueStyle) -> Scene:
    tasks = tuple(zip(style.stimuli or paradigm.classes, map(_instruction, paradigm.cue_classes), strict=True))
    advice = style.advice + "\nStop at “relax”, and keep still." * bool(paradigm.timing.relax and not style.stimuli)
    return Scene(title="Get ready", text=f"{advice}\n\nPress the space bar to begin.", tasks=tasks)


def _instruction(cue: CueClass) -> str:
    if cue.instruction:
        return cue.instruction
    return "Relax, and imagine no movement." if cue.name == "rest" else f"Think of {cue.name}."


def _result(trial: Trial, classes: tuple[str, ...]) -> Scene:
    if not (trial.decision and trial.probabilities):
        return Scene(word="no decision")
    probabilities = tuple(trial.probabilities[name] for name in classes)
    return Scene("correct" if trial.decision == trial.cue else "wrong", probabilities=probabilities)

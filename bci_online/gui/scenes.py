"""What the participant sees in each phase, for each kind of paradigm."""

from dataclasses import dataclass
from math import ceil

from bci_online.engine.events import Trial
from bci_online.gui.participant import Scene
from bci_online.live.cue_schedule import Phase
from bci_online.paradigm.definition import Paradigm


@dataclass(frozen=True)
class Manner:
    advice: str
    shapes: tuple[str, str] | None = None
    """Stimuli that stand for the classes. Without them, a cue names its class."""


MANNERS = {
    "imagery": Manner("Feel the movement, but do not make it.\nKeep your eyes on the centre."),
    "evoked": Manner("Keep your eyes on the centre.", ("circle", "square")),
}


def scene_for(
    paradigm: Paradigm, phase: Phase, remaining: float, lean: float | None, result: Trial | None, command: str
) -> Scene:
    """`lean` and `result` are None where there is no feedback to give."""
    manner = MANNERS[paradigm.kind.name]
    match phase.kind:
        case "instructions":
            lines = [
                f"{shown.capitalize()}: {cue.instruction or f'Think of {cue.name}.'}"
                for cue, shown in zip(paradigm.cue_classes, manner.shapes or paradigm.classes, strict=True)
            ]
            return Scene(title="Get ready", text="\n\n".join([*lines, manner.advice, "Press the space bar to begin."]))
        case "settle":
            return Scene(title="Relax", text=f"Sit still with your eyes open. Starting in {ceil(remaining)} s.")
        case "break":
            return Scene(title="Take a break", text=f"Going on in {ceil(remaining)} s, or press the space bar.")
        case "fitting":
            return Scene(title="Calibration is complete", text="The scored part begins in a moment.")
        case "done":
            return Scene(title="Finished", text="Thank you.")
        case "practice":
            return Scene("cue" if command else "cross", command, lean)
        case "cue" if manner.shapes:
            return Scene(manner.shapes[phase.label])
        case "cue":
            return Scene("cue", paradigm.classes[phase.label], lean)
        case "result" if result and not result.calibration and not manner.shapes:
            if not result.decision:
                return Scene(word="no decision")
            return Scene("right" if result.decision == result.cue else "wrong", "warm-up" * result.warm_up)
    return Scene("cross" if phase.kind == "fixation" or manner.shapes else "")


def paused_scene(signal_lost: bool) -> Scene:
    if signal_lost:
        return Scene(title="Waiting for the signal", text="Relax. The session goes on when it is back.")
    return Scene(title="Paused", text="Press P to go on.")

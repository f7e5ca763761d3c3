"""What the operator is told of a run: before it starts, and while it goes on."""

from collections.abc import Iterator

from bci_online.app.connection import Connection
from bci_online.app.method import TASKS
from bci_online.app.presenter import Presenter
from bci_online.common.errors import counted
from bci_online.decoders import DECODERS
from bci_online.engine.epochs import ABORTED

_PHASES = {
    "instructions": "Showing the instructions",
    "opening_rest": "Opening rest",
    "break": "Break",
    "fitting": "Fitting the decoder",
    "self_paced": "Self-paced (experimental)",
    "shown": "Control is shown",
    "not_shown": "Control has not been shown",
    "idle": "Ready for a question",
    "question": "Showing the question",
    "answer": "Showing the answer",
    "done": "Finished",
}
_NO_CUES = 30.0  # seconds


def method_in_words(connection: Connection) -> str:
    """Everything that the first page set, since that page may have been skipped."""
    plan, settings = connection.plan, connection.settings
    parts = [TASKS.get(plan.paradigm.name, plan.paradigm.name)]
    if plan.decoder != plan.paradigm.kind.default_decoder:
        parts.append(DECODERS[plan.decoder][1] if plan.decoder in DECODERS else plan.decoder)
    if settings.model:
        parts.append(f"model {settings.model.name}")
    if settings.calibration:
        parts.append(counted(settings.calibration, "calibration trial"))
    parts += ["learns from the participant"] * settings.learn + ["remembered between sessions"] * bool(settings.profile)
    return " · ".join(parts)


def concerns(connection: Connection) -> Iterator[str]:
    """Whatever would waste a run that started now."""
    assert connection.stream
    if connection.session.acquisition.state != "streaming":
        yield "The signal is lost. Check the amplifier and its sender."
    elif obstacle := connection.stream.monitor.obstacle:
        yield f"No trial can be decided: {obstacle}"
    if connection.heard_cues_from and not connection.external_cues:
        yield f"“{connection.heard_cues_from}” is giving cues of its own. Follow them under “Cues”, or stop it."


def alerts(presenter: Presenter) -> Iterator[str]:
    """Whatever is wasting the run now."""
    connection, recorder = presenter.connection, presenter.run.request.recorder
    last = presenter.trials[-1] if presenter.trials else None
    if recorder and recorder.error:
        yield recorder.error
    if "signal" in presenter.scheduler.pause_reasons:
        yield "The signal is lost. Check the amplifier and its sender; the run goes on when it is back."
    elif obstacle := presenter.stream.monitor.obstacle:
        yield f"No trial can be decided: {obstacle}"
    elif last and last.reason and last.reason != ABORTED and not last.calibration:
        yield f"The last trial had no decision: {last.reason}."
    if presenter.heard_other_cues:
        yield f"“{connection.heard_cues_from}” is giving cues too. Stop this run and follow them, or stop that program."
    waits_for_cues = connection.external_cues and not connection.session.source.recording
    if (
        waits_for_cues
        and presenter.scheduler.phase.name == "rest"
        and presenter.scheduler.elapsed(presenter.now()) > _NO_CUES
    ):
        yield f"No cue has come for {_NO_CUES:.0f} s. Start the program that gives them, and check the task."
    if presenter.pause_note:
        yield presenter.pause_note


def progress_in_words(presenter: Presenter) -> str:
    scheduler, phase, asker = presenter.scheduler, presenter.scheduler.phase, presenter.asker
    if scheduler.paused or presenter.paused_by_operator:
        return "Paused: the signal is lost" if "signal" in scheduler.pause_reasons else "Paused"
    if phase.name in _PHASES or phase.trial < 0:
        return _PHASES.get(phase.name, "Waiting for the first cue")
    if phase.trial < presenter.settings.calibration:
        return f"Calibration: trial {phase.trial + 1} of {presenter.settings.calibration}"
    if asker and phase.label is None:
        return "Answering"
    if asker:
        return (
            f"Checking control: up to {counted(max(1, asker.checks_left), 'more trial')}"
            if asker.in_full_check
            else "Checking that the participant is taking part"
        )
    text = f"Trial {phase.trial + 1} of {scheduler.total}"
    return f"{text} (warm-up, which counts)" if phase.trial < presenter.paradigm.timing.warm_up_trials else text

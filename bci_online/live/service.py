"""The headless service: one live session with its outputs, until it is told to stop."""

import math
import sys
import threading
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from bci_online.common.errors import InputError, Message, Option
from bci_online.engine.events import FREQUENT, Event, Notice, Summary
from bci_online.engine.plan import Plan
from bci_online.live.recorder import Recorder
from bci_online.live.session import LiveSession, RunRequest, live_plan
from bci_online.outputs.console import Console
from bci_online.outputs.group import OutputGroup, OutputOptions
from bci_online.settings.definition import Settings
from bci_online.sources.source import Source

_LEAST_WAIT = 3.0  # seconds; finding a stream can take this long even when it is there


@dataclass(frozen=True)
class ServiceOptions:
    """What `serve` takes beside the decoding settings."""

    outputs: OutputOptions
    record: Path | None
    duration: float | None
    speed: float
    json: bool
    prompt: bool = False


def serve(source: Source, settings: Settings, options: ServiceOptions, stop: threading.Event) -> Summary | None:
    """Returns the summary, or None if it was stopped before there was a stream."""
    plan = live_plan(settings, source)
    if options.outputs.continuous:
        plan.check_continuous()
    if options.prompt:
        _check_prompting(plan, source)
    with (
        closing(Console(sys.stdout, sys.stderr, options.json)) as console,
        closing(OutputGroup(options.outputs)) as outputs,
    ):
        for warning in outputs.check(plan.paradigm.classes, makes_choices=bool(settings.confidence)):
            console.send(Notice(warning))

        def show(event: Event) -> None:
            if options.outputs.continuous or not isinstance(event, FREQUENT):
                console.send(event)

        session = LiveSession(source, show, outputs)
        recorder = Recorder(options.record) if options.record else None
        session.begin(RunRequest(plan, recorder, options.duration, options.prompt))
        _run_until_over(session, options, stop)
    acquisition = session.acquisition
    if acquisition.error:
        raise acquisition.error
    if not stop.is_set() and acquisition.state == "waiting":
        raise InputError(
            acquisition.detail or Message("No signal came. Start the amplifier, or try ", Option("source", "demo"), ".")
        )
    if not stop.is_set() and session.marker_problem:
        raise InputError(session.marker_problem)
    return session.summary


def _check_prompting(plan: Plan, source: Source) -> None:
    prompt = Option("prompt")
    if source.recording:
        raise InputError(
            "Nobody in a recording can follow ", prompt, ". Leave it out, or try ", Option("source", "demo"), "."
        )
    if plan.settings.self_paced:
        raise InputError(prompt, " paces trials, and ", Option("self_paced"), " has none. Leave out one.")
    if plan.paradigm.kind.detection:
        raise InputError(
            f"The stimuli of {plan.paradigm.name} need a screen's timing. Leave out ", prompt, ", or use the app."
        )


def _run_until_over(session: LiveSession, options: ServiceOptions, stop: threading.Event) -> None:
    """The time limit starts again with the first sample, so that waiting for the amplifier does not use it up."""
    acquisition, duration = session.acquisition, options.duration or math.inf
    acquisition.start()
    deadline, streamed = time.monotonic() + max(duration, _LEAST_WAIT), False
    while not acquisition.finished.wait(0.1):
        if not streamed and acquisition.state in ("streaming", "lost"):
            deadline, streamed = time.monotonic() + duration / min(options.speed, 1) + 0.5, True
        if stop.is_set() or time.monotonic() > deadline:
            session.stop()

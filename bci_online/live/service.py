"""The headless service: one live session with its outputs, until it is told to stop."""

import math
import sys
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from bci_online.common.errors import InputError
from bci_online.common.text import printable
from bci_online.engine.events import Event, Notice, ContinuousOutput, Status, Summary
from bci_online.engine.plan import Settings
from bci_online.live.recorder import Recorder
from bci_online.live.session import LiveSession, live_plan
from bci_online.outputs.lsl import LineWriter, LslOutputs, UdpOutput, json_line
from bci_online.reports.wording import describe
from bci_online.sources.source import Source

_LEAST_WAIT = 3.0  # seconds; finding a stream can take this long even when it is there


@dataclass(frozen=True)
class ServiceOptions:
    name: str
    record: Path | None
    duration: float | None
    speed: float
    udp: str | None
    continuous: bool
    json: bool


def serve(source: Source, settings: Settings, options: ServiceOptions, stop: threading.Event) -> Summary | None:
    """Returns the summary, or None if it was stopped before there was a stream."""
    plan = live_plan(settings, source)
    if options.continuous and not plan.method.continuous:
        raise InputError(f"The decoder {plan.decoder} decides per trial only. Leave out --continuous.")
    with ExitStack() as stack:
        udp = stack.enter_context(closing(UdpOutput(options.udp))) if options.udp else None
        out, err = (stack.enter_context(closing(LineWriter(stream))) for stream in (sys.stdout, sys.stderr))

        def publish(event: Event) -> None:
            if isinstance(event, ContinuousOutput) and not options.continuous:
                return
            if udp:
                udp(event)
            if isinstance(event, Notice):
                err.write(printable(f"bci-online: {event.kind}: {event.message}"))
            elif (
                options.json and isinstance(event, Status) and event.state != "streaming" and "detail" in event.details
            ):
                err.write(printable(describe(event)))
            if options.json or not isinstance(event, Notice):
                out.write(json_line(event) if options.json else printable(describe(event)))

        outlets = LslOutputs.if_available(options.name, err.write)
        session = LiveSession(source, publish, outlets)
        session.begin(plan, settings, Recorder(options.record) if options.record else None, options.duration)
        _run_until_over(session, options, stop)
        if out.dropped:
            err.write(f"bci-online: warning: {out.dropped} lines were dropped, because stdout was not being read.")
    acquisition = session.acquisition
    if acquisition.error:
        raise acquisition.error
    if not stop.is_set() and acquisition.state == "waiting":
        raise InputError(acquisition.detail or "No signal came. Start the amplifier, or try --source demo.")
    if not stop.is_set() and session.run and session.run.marker_problem:
        raise InputError(session.run.marker_problem)
    return session.summary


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

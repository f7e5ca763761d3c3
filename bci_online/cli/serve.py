"""`bci-online serve`"""

import sys
import time
from argparse import Namespace
from contextlib import ExitStack, closing

from bci_online.cli.common import board_options, choices, printable, read_options, stop_on_signal
from bci_online.engine.events import Event, Notice, Output, Status
from bci_online.errors import InputError
from bci_online.reports.wording import describe
from bci_online.session.live import LiveSession, open_live
from bci_online.session.outputs import LineWriter, LslOutputs, UdpOutput, json_line
from bci_online.session.recorder import Recorder

_LEAST_WAIT = 3.0  # seconds; finding a stream takes this long even when it is there


def run(args: Namespace) -> int:
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        wanted = choices(args)
        source, plan = open_live(args.source or "lsl", wanted, read_options(args), board_options(args), args.speed)
        stack.callback(source.close)
        udp = stack.enter_context(closing(UdpOutput(args.udp))) if args.udp else None
        out, err = (stack.enter_context(closing(LineWriter(stream))) for stream in (sys.stdout, sys.stderr))
        outlets = LslOutputs.if_available(args.name or "bci-online", err.write)

        def publish(event: Event) -> None:
            if isinstance(event, Output) and not args.continuous:
                return
            if udp:
                udp(event)
            if isinstance(event, Notice):
                err.write(printable(f"bci-online: warning: {event.message}"))
            elif args.json and isinstance(event, Status) and event.state != "streaming" and event.details:
                err.write(printable(describe(event)))
            if args.json or not isinstance(event, Notice):
                out.write(json_line(event) if args.json else printable(describe(event)))

        session = LiveSession(source, publish, outlets)
        session.begin(plan, wanted, Recorder(args.record) if args.record else None, args.duration)
        acquisition = session.acquisition
        acquisition.start()
        # The time limit starts again with the first sample, so that waiting for the amplifier does not use it up.
        deadline, streamed = time.monotonic() + max(args.duration or float("inf"), _LEAST_WAIT), False
        while not acquisition.finished.wait(0.1):
            if not streamed and acquisition.state != "waiting" and acquisition.info:
                deadline, streamed = time.monotonic() + (args.duration or float("inf")) / min(args.speed, 1) + 0.5, True
            if stop.is_set() or time.monotonic() > deadline:
                session.stop()
        if outlets and outlets.heard:
            time.sleep(0.3)  # an outlet that closes at once takes its last samples with it
        if out.dropped:
            err.write(f"bci-online: warning: {out.dropped} lines were dropped, because stdout was not being read.")
    if acquisition.error:
        raise acquisition.error
    if not stop.is_set() and acquisition.state == "waiting":
        raise InputError(acquisition.detail or "No signal came. Start the amplifier, or try --source demo.")
    if not stop.is_set() and session.run and session.run.marker_problem:
        raise InputError(session.run.marker_problem)
    return 1 if session.summary and session.summary.figures.get("recording_error") else 0

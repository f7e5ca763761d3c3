"""`bci-online replay`"""

from argparse import Namespace

from bci_online.cli.common import log, read_options, settings, show
from bci_online.engine.events import FREQUENT, Notice
from bci_online.offline.replay import Replay
from bci_online.offline.report import check_report_path, report_of, write_report
from bci_online.recordings import read_recording, runs_in
from bci_online.reports.wording import describe


def run(args: Namespace) -> None:
    recordings = [read_recording(path, read_options(args)) for path in runs_in(args.files)]
    if args.report:
        check_report_path(args.report)
    replay = Replay(recordings, settings(args), args.continuous, measure=bool(args.report))
    for event in replay.events(args.chunk, args.duration):
        if isinstance(event, Notice):
            log(f"bci-online: {event.kind}: {event.message}")
        elif args.continuous or not isinstance(event, FREQUENT):
            show(args, event.to_json(), None if args.json else describe(event))
    if args.report:
        log(f"Wrote {args.report} and {write_report(report_of(replay), args.report)}")

"""`bci-online serve`"""

from argparse import Namespace
from contextlib import closing

from bci_online.cli.common import board_options, output_options, read_options, settings, stop_on_signal
from bci_online.common.errors import InputError
from bci_online.recordings.channels import wants_no_markers
from bci_online.sources import open_source
from bci_online.sources.source import SourceOptions


def run(args: Namespace) -> int:
    if args.prompt and args.markers and not wants_no_markers(args.markers):
        raise InputError("With --prompt the service gives the cues, and reads no --markers. Leave out one.")
    options = SourceOptions(read_options(args), board_options(args), not args.prompt, args.speed)
    with stop_on_signal() as stop, closing(open_source(args.source or "lsl", options)) as source:
        # Only now, so that LSL looks for streams while the engine loads.
        from bci_online.live.service import ServiceOptions, serve

        service = ServiceOptions(output_options(args), args.record, args.duration, args.speed, args.json, args.prompt)
        summary = serve(source, settings(args), service, stop)
    return 1 if summary and "recording_error" in summary.figures else 0

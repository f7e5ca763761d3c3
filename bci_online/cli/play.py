"""`bci-online play`"""

from argparse import Namespace
from contextlib import closing

from bci_online.cli.common import log, read_options, settings, stop_on_signal
from bci_online.engine.plan import Settings, make_plan
from bci_online.live.player import play
from bci_online.recordings.cues import check_cues, paradigm_for
from bci_online.reports.tally import in_training_data
from bci_online.sources.playback import Playback
from bci_online.sources.source import SourceOptions

_SEEN = "This person is in the shipped model's training data, so its accuracy on them is inflated."


def run(args: Namespace) -> None:
    wanted = settings(args)
    options = SourceOptions(read_options(args), speed=args.speed)
    with stop_on_signal() as stop, closing(Playback(str(args.file), options)) as playback:
        recording = playback.recording
        plan = make_plan(Settings(wanted.paradigm, events=wanted.events), recording.task)
        paradigm = paradigm_for(recording, plan.paradigm, bool(wanted.events))
        if wanted.events:
            check_cues(recording, paradigm)
        for warning in [
            *recording.warnings,
            *[_SEEN] * in_training_data(plan, recording),
        ]:
            log(f"bci-online: warning: {warning}")
        if paradigm.name != "left-right":
            log(f"Decode this with --paradigm {args.paradigm or paradigm.name}.")
        play(playback, args.name or "bci-online-play", paradigm, wanted.labels, args.duration, stop, log)

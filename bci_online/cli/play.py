"""`bci-online play`"""

from argparse import Namespace
from contextlib import closing
from statistics import median

from bci_online.cli.common import log, read_options, settings, stop_on_signal
from bci_online.engine.cues import imagery_length
from bci_online.engine.plan import make_plan
from bci_online.live.player import play
from bci_online.paradigm.definition import Paradigm
from bci_online.recordings.cues import check_cues, paradigm_for
from bci_online.recordings.recording import Recording
from bci_online.settings.definition import Settings
from bci_online.sources.playback import Playback
from bci_online.sources.source import SourceOptions
from bci_online.storage.training_data import in_training_data

_SEEN = "This person is in the shipped model's training data, so its accuracy on them is inflated."


def run(args: Namespace) -> None:
    wanted = settings(args)
    options = SourceOptions(read_options(args), speed=args.speed)
    with stop_on_signal() as stop, closing(Playback(str(args.file), options)) as playback:
        recording = playback.recording
        plan = make_plan(Settings(wanted.paradigm, events=wanted.events), recording.task)
        paradigm = paradigm_for(recording, plan.paradigm, wanted.events)
        if wanted.events:
            check_cues(recording, paradigm)
        for warning in recording.warnings:
            log(f"bci-online: warning: {warning}")
        if in_training_data(plan, recording):
            log(f"bci-online: warning: {_SEEN}")
        if paradigm.name != "left-right":
            log(f"Decode this with --paradigm {args.paradigm or paradigm.name}.")
        _advise_on_ends(recording, paradigm)
        play(playback, args.name or "bci-online-play", paradigm, wanted.labels, args.duration, stop, log)


def _advise_on_ends(recording: Recording, paradigm: Paradigm) -> None:
    """An LSL marker has no duration, so say how `serve` can know what `replay` reads from the file."""
    cues = [marker for marker in recording.markers if paradigm.label_of(marker.text) is not None]
    lengths = [length for marker in cues if (length := imagery_length(marker))]
    if paradigm.end_markers:
        log(f"To decide as `replay` does, give `serve` --events end={paradigm.end_markers[0]}")
    elif lengths and min(lengths) == max(lengths):
        log(f"To decide as `replay` does, give `serve` --cue-length {lengths[0]:g}")
    elif lengths:
        log(
            f"The cues last {min(lengths):g} to {max(lengths):g} s. "
            f"To decide nearly as `replay` does, give `serve` --cue-length {median(lengths):g}"
        )

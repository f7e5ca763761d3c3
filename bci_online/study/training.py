"""From people's recordings to a model, through the same front end as a live session."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from bci_online.common.errors import InputError, Option
from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.decoders.base import Decoder
from bci_online.decoders.model import Model
from bci_online.engine.features import TrialFeatures, extract_features, labelled_trials, shortage
from bci_online.engine.plan import Plan
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from bci_online.study.dataset import DataSet, Person
from bci_online.study.parallel import each


def run_features(
    decoder: Decoder, info: StreamInfo, plan: Plan, blocks: Iterable[Block], markers: Sequence[Marker]
) -> list[TrialFeatures]:
    cutter = plan.epoch_cutter(info, decoder, plan.paradigm)
    return [extract_features(decoder, cued) for cued in cutter.cut_all(blocks, markers)]


def person_features(person: Person, plan: Plan, channels: Sequence[str], read: ReadOptions) -> list[TrialFeatures]:
    decoder, trials = plan.blank_decoder(channels), []
    for run in person.runs:
        recording = read_recording(run.path, read)
        its_plan = replace(plan, paradigm=run.paradigm)
        trials += run_features(decoder, recording.info, its_plan, recording.blocks(), recording.markers)
    return trials


def summarise_trials(trials: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> Any:
    """What one person gives to a model. None where they have too few trials to train on."""
    labelled = labelled_trials(trials)
    return None if shortage(labelled, plan.paradigm) else plan.blank_decoder(channels).summarise(labelled)


def fit(summaries: Sequence[Any], plan: Plan, channels: Sequence[str]) -> Model:
    usable = [summary for summary in summaries if summary is not None]
    if not usable:
        raise InputError(
            "Nobody has enough usable trials of every class to train on. Check ",
            Option("events"),
            ", or add recordings.",
        )
    decoder = plan.blank_decoder(channels)
    # The model keeps any --events for later recordings, and still knows its classes by name.
    cues = [replace(cue, markers=tuple(dict.fromkeys([*cue.markers, cue.name]))) for cue in plan.paradigm.cue_classes]
    paradigm = replace(plan.paradigm, cue_classes=tuple(cues))
    return Model(plan.decoder, paradigm, tuple(channels), decoder.fit(usable), decoder.options)


def training_channels(available: Sequence[str], plan: Plan) -> tuple[str, ...]:
    """A model that serves any montage is trained on every electrode, once it is sure that they would do."""
    chosen, _ = plan.method.choose_channels(available, None, plan.settings.channels is not None)
    return tuple(available) if plan.method.any_montage else chosen


def summarise_person(person: Person, plan: Plan, channels: Sequence[str], read: ReadOptions) -> tuple[Any, int]:
    """The summary, and the number of trials behind it."""
    trials = person_features(person, plan, channels, read)
    return summarise_trials(trials, plan, channels), len(labelled_trials(trials))


def train(data: DataSet, jobs: int | None = None) -> Model:
    plan = data.plan
    channels = training_channels(data.electrodes(plan), plan)
    results = each(summarise_person, [(person, plan, channels, data.read) for person in data.people], "Reading", jobs)
    used = [(person, count) for person, (one, count) in zip(data.people, results, strict=True) if one is not None]
    training = {
        "people": [person.name for person, _ in used],
        "trials": sum(count for _, count in used),
        "files": {run.fingerprint: run.path.name for person, _ in used for run in person.runs},
        "simulated": data.simulated,
    }
    return replace(fit([summary for summary, _ in results], plan, channels), training=training)

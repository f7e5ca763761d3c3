"""From people's recordings to a model, through the same front end as a live session."""

from collections.abc import Iterable, Iterator, Sequence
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
from bci_online.study.dataset import DataSet, Entry, Person
from bci_online.study.parallel import each

_FEWEST_TRIALS = 4


def run_features(
    decoder: Decoder, info: StreamInfo, plan: Plan, blocks: Iterable[Block], markers: Sequence[Marker]
) -> list[TrialFeatures]:
    cutter = plan.epoch_cutter(info, decoder, plan.paradigm)
    return [extract_features(decoder, cued) for cued in cutter.cut_all(blocks, markers)]


def person_features(
    runs: Sequence[Entry], plan: Plan, channels: Sequence[str], read: ReadOptions, ends: bool = True
) -> list[TrialFeatures]:
    """The trials of one person's runs, in order. Without `ends`, nothing says when the imagery ends."""
    plan = plan.with_settings(confidence=None)  # a go trial has no class to fit on or to score
    decoder, trials = plan.blank_decoder(channels), []
    for index, run in enumerate(runs):
        recording = read_recording(run.path, read)
        its_plan, markers = replace(plan, paradigm=run.paradigm), recording.markers
        if not ends:
            its_plan = replace(plan, paradigm=replace(run.paradigm, end_markers=())).with_settings(cue_length=None)
            markers = [replace(marker, duration=None) for marker in markers]
        found = run_features(decoder, recording.info, its_plan, recording.blocks(), markers)
        trials += [replace(trial, run=index) for trial in found]
    return trials


def training_runs(person: Person, plan: Plan) -> tuple[Entry, ...]:
    return (*person.runs, *person.executed) if plan.method.trains_on_executed else person.runs


def summarise_trials(trials: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> Any:
    """What one person gives to a model. None where they have too few trials to train on."""
    labelled = labelled_trials(trials)
    too_few = len(labelled) < _FEWEST_TRIALS if plan.method.any_classes else shortage(labelled, plan.paradigm)
    return None if too_few else plan.blank_decoder(channels).summarise(labelled)


def leaving_each_out(summaries: Sequence[Any], plan: Plan) -> Iterator[Sequence[Any]]:
    """For each person, what `fit` needs of all the others."""
    usable = [summary for summary in summaries if summary is not None]
    if not plan.method.additive or len(usable) < 2:
        yield from ([*summaries[:index], *summaries[index + 1 :]] for index in range(len(summaries)))
        return
    total = {key: sum(summary[key] for summary in usable) for key in usable[0]}
    for own in summaries:
        yield [total if own is None else {key: total[key] - own[key] for key in total}]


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
    trials = person_features(training_runs(person, plan), plan, channels, read)
    return summarise_trials(trials, plan, channels), len(labelled_trials(trials))


def train(data: DataSet, jobs: int | None = None) -> Model:
    plan = data.plan
    channels = training_channels(data.electrodes(plan), plan)
    results = each(summarise_person, [(person, plan, channels, data.read) for person in data.people], "Reading", jobs)
    used = [
        (person, count) for person, (summary, count) in zip(data.people, results, strict=True) if summary is not None
    ]
    training = {
        "people": [person.name for person, _ in used],
        "trials": sum(count for _, count in used),
        "files": {run.fingerprint: run.path.name for person, _ in used for run in training_runs(person, plan)},
        "simulated": data.simulated,
    }
    return replace(fit([summary for summary, _ in results], plan, channels), training=training)

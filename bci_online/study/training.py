"""From people's recordings to a model, through the same front end as a live session."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.decoders.base import Decoder
from bci_online.decoders.model import Model
from bci_online.dsp.montage import relabel
from bci_online.engine.epochs import EpochCutter
from bci_online.engine.plan import Plan
from bci_online.engine.scorer import TrialFeatures, labelled_trials, observe, shortage
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from bci_online.study.dataset import DataSet, Person
from bci_online.study.parallel import each


def run_features(
    decoder: Decoder, info: StreamInfo, plan: Plan, blocks: Iterator[Block], markers: Sequence[Marker]
) -> list[TrialFeatures]:
    cutter = EpochCutter(relabel(info, plan.labels), decoder.channels, decoder.epoch_spec(), plan.paradigm, plan.mains)
    return [observe(decoder, cut) for cut in cutter.cut_all(blocks, markers)]


def observations(person: Person, plan: Plan, channels: Sequence[str], read: ReadOptions) -> list[TrialFeatures]:
    decoder, seen = plan.blank_decoder(channels), []
    for run in person.runs:
        recording = read_recording(run.path, read)
        its_plan = replace(plan, paradigm=run.paradigm)
        seen += run_features(decoder, recording.info, its_plan, recording.blocks(), recording.markers)
    return seen


def digest(seen: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> Any:
    """None where the person has too few trials to train on."""
    decoder, examples = plan.blank_decoder(channels), labelled_trials(seen)
    return None if shortage(examples, decoder) else decoder.digest(examples)


def fit(digests: Sequence[Any], plan: Plan, channels: Sequence[str]) -> Model:
    usable = [one for one in digests if one is not None]
    if not usable:
        raise InputError(
            "Nobody has enough usable trials of both classes to train on. Check --events, or add recordings."
        )
    decoder = plan.blank_decoder(channels)
    # The model keeps any --events for later recordings, and still knows its classes by name.
    cues = [replace(cue, markers=tuple(dict.fromkeys([*cue.markers, cue.name]))) for cue in plan.paradigm.cue_classes]
    paradigm = replace(plan.paradigm, cue_classes=tuple(cues))
    return Model(plan.decoder, paradigm, tuple(channels), decoder.fit(usable), decoder.options)


def training_channels(data: DataSet, plan: Plan) -> tuple[str, ...]:
    return plan.method.training_channels(data.electrodes(plan), plan.channels is not None)


def digest_person(person: Person, plan: Plan, channels: Sequence[str], read: ReadOptions) -> tuple[Any, int]:
    seen = observations(person, plan, channels, read)
    return digest(seen, plan, channels), len(labelled_trials(seen))


def train(data: DataSet, jobs: int | None = None) -> Model:
    plan = data.plan
    channels = training_channels(data, plan)
    results = each(digest_person, [(one, plan, channels, data.read) for one in data.people], "Reading", jobs)
    used = [(person, count) for person, (one, count) in zip(data.people, results, strict=True) if one is not None]
    training = {
        "people": [person.name for person, _ in used],
        "trials": sum(count for _, count in used),
        "files": {run.fingerprint: run.path.name for person, _ in used for run in person.runs},
        "simulated": data.simulated,
    }
    return replace(fit([one for one, _ in results], plan, channels), training=training)

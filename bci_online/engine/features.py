"""From a cue's epoch to a decoder's features, the same in a session and in training."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_online.decoders.base import Arrays, Decoder, LabelledTrial
from bci_online.decoders.epoch import Undecidable
from bci_online.engine.epochs import CuedEpoch
from bci_online.paradigm.definition import Paradigm

_FEWEST = 2  # usable trials of each class to fit on
_FEWEST_TO_DETECT = 4  # evoked responses need more


@dataclass(frozen=True)
class TrialFeatures:
    """A cue with the decoder's features, or with the reason why there are none."""

    time: float
    label: int | None
    features: Arrays | None
    reason: str = ""
    dropped: tuple[str, ...] = ()
    truncated: bool = False
    run: int = 0
    seconds: float = 0.0


def extract_features(decoder: Decoder, cued: CuedEpoch, offset: float = 0.0) -> TrialFeatures:
    """`offset` is the seconds of earlier runs."""
    trial = TrialFeatures(
        cued.time + offset, cued.label, None, cued.reason, truncated=cued.truncated, seconds=cued.seconds
    )
    if cued.epoch is None:
        return trial
    trial = replace(trial, dropped=tuple(np.array(decoder.channels)[~cued.epoch.alive].tolist()))
    try:
        return replace(trial, features=decoder.features(cued.epoch))
    except Undecidable as reason:
        return replace(trial, reason=str(reason))


def labelled_trials(trials: Sequence[TrialFeatures]) -> list[LabelledTrial]:
    """Those that can be fitted on."""
    return [
        LabelledTrial(trial.features, trial.label, trial.run)
        for trial in trials
        if trial.features is not None and trial.label is not None
    ]


def shortage(trials: Sequence[LabelledTrial], paradigm: Paradigm) -> str | None:
    """Which class has too few trials to fit on, in words."""
    fewest = _FEWEST_TO_DETECT if paradigm.kind.detection else _FEWEST
    counts = np.bincount([trial.label for trial in trials], minlength=len(paradigm.classes))
    if counts.min() >= fewest:
        return None
    name = paradigm.classes[int(counts.argmin())]
    return f'only {counts.min()} usable "{name}" trials (too few: at least {fewest} are needed)'

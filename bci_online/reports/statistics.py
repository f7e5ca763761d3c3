"""The figures of a session. A trial without a decision counts as wrong in every one of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from bci_online.common.stream import Array
from bci_online.engine.events import Trial
from bci_online.paradigm.definition import Paradigm

SIGNIFICANCE = 0.05


def tested(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if not trial.calibration]


def confusion(trials: Sequence[Trial], classes: Sequence[str]) -> Array:
    """(2, 3) counts by cue and by decision. The last column is for trials without one."""
    counts = np.zeros((2, 3), int)
    for trial in tested(trials):
        counts[classes.index(trial.cue), 2 if trial.decision is None else classes.index(trial.decision)] += 1
    return counts


def interval(correct: int, count: int) -> tuple[float, float]:
    """Wilson's 95% interval for a proportion."""
    z = 1.959964
    centre, half = correct + z**2 / 2, z * np.sqrt(correct * (count - correct) / count + z**2 / 4)
    return max(0.0, float(centre - half) / (count + z**2)), min(1.0, float(centre + half) / (count + z**2))


def p_value(correct: int, count: int, chance: float) -> float:
    return float(special.bdtrc(correct - 1, count, chance)) if correct else 1.0


def chance_bound(count: int, chance: float = 0.5) -> float:
    """The least accuracy in so many trials that beats chance. Above 1 where none can."""
    return (1 + int((special.bdtrc(np.arange(count), count, chance) >= SIGNIFICANCE).sum())) / count


def leading_measure(paradigm: Paradigm) -> str:
    """The key of the summary that a result is judged by."""
    return "auc" if paradigm.kind.detection else "accuracy"


def needed(count: int, paradigm: Paradigm) -> float:
    """What that measure must reach in so many trials to beat chance."""
    shares = [cue.share for cue in paradigm.cue_classes]
    common = max(shares) / sum(shares)
    if not paradigm.kind.detection:
        return chance_bound(count, common)
    pairs = count**2 * common * (1 - common)
    return float(0.5 + 0.5 / pairs - special.ndtri(SIGNIFICANCE) * np.sqrt((count + 1) / (12 * pairs)))


def kappa(counts: Array) -> float:
    total = counts.sum()
    expected = counts.sum(axis=1) @ counts.sum(axis=0)[:2] / total**2
    return float((np.trace(counts) / total - expected) / (1 - expected)) if expected < 1 else 0.0


def scores(trials: Sequence[Trial], classes: Sequence[str]) -> tuple[Array, Array]:
    """For the trials of each class, the probability given to the second. Without one, the worst possible."""
    first, second = (
        np.array(
            [one.probabilities[classes[1]] if one.probabilities else worst for one in tested(trials) if one.cue == name]
        )
        for name, worst in zip(classes, (2.0, -1.0), strict=True)
    )
    return first, second


def auc(standards: Array, targets: Array) -> tuple[float, float]:
    """The area under the ROC curve, and the Mann-Whitney p-value of its being above a half."""
    ordered, pairs = np.sort(standards), len(standards) * len(targets)
    area = (np.searchsorted(ordered, targets, "left") + np.searchsorted(ordered, targets, "right")).sum() / (2 * pairs)
    spread = np.sqrt((len(standards) + len(targets) + 1) / (12 * pairs))
    return float(area), float(special.ndtr((0.5 + 0.5 / pairs - area) / spread))


def summarise(trials: Sequence[Trial], paradigm: Paradigm) -> dict[str, Any]:
    counts = confusion(trials, paradigm.classes)
    count, correct = int(counts.sum()), int(np.trace(counts))
    figures: dict[str, Any] = {}
    if paradigm.kind.detection:
        area, p = auc(*scores(trials, paradigm.classes)) if counts.sum(axis=1).all() else (None, None)
        hits = counts[1, 1]
        f1 = float(2 * hits / (2 * hits + count - correct)) if counts[1].any() else None
        figures = {"auc": area, "f1": f1, "auc_p_value": p}
    figures |= {"trials": count, "scored": int(counts[:, :2].sum()), "correct": correct}
    if not count:
        figures |= {"accuracy": None, "p_value": None}
    else:
        chance = float(counts.sum(axis=1).max() / count)  # the best that a guesser can do is to name the commoner class
        figures |= {
            "accuracy": correct / count,
            "p_value": p_value(correct, count, chance),
            "chance": chance,
            "interval": interval(correct, count),
            "kappa": kappa(counts),
        }
    if len(trials) > count:
        figures["calibration"] = len(trials) - count
    return figures


def paired_p_values(reference: Array, others: Sequence[Array]) -> list[float]:
    """Wilcoxon's signed-rank test of each against the reference, over people, with Holm's correction."""
    from scipy.stats import wilcoxon

    differences = [np.round(other - reference, 9) for other in others]
    raw = np.array([wilcoxon(one).pvalue if np.count_nonzero(one) > 1 else 1.0 for one in differences])
    order = np.argsort(raw)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)), 1)
    return adjusted.tolist()

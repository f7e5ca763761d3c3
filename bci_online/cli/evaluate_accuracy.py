"""`bci-online evaluate`, for the protocols that score trials."""

from argparse import Namespace
from typing import Any

import numpy as np

from bci_online.cli.common import show
from bci_online.engine.plan import Plan
from bci_online.reports import study_figures
from bci_online.reports.statistics import leading_measure, paired_p_values
from bci_online.study.dataset import DataSet
from bci_online.study.evaluation import HALF, Protocol, Result, evaluate

_CURVE = (10, 15, 20, 25, 30)


def run(args: Namespace, protocol: str, data: DataSet, plans: list[Plan]) -> None:
    sizes = _calibration_sizes(args, protocol, data.plan.settings.calibration)
    train_people = args.train_people or (max(1, len(data.people) // 2) if protocol == "split" else None)
    how = Protocol(sizes, train_people, args.last, args.control, pretrained=protocol == "pretrained")
    results = [evaluate(data, plan, how, args.jobs) for plan in plans]
    measure = leading_measure(plans[0].paradigm)
    largest = [by_size[-1] for by_size in results]
    for result in largest:
        _show_people(args, result)
    _show_comparisons(args, largest, measure)
    if args.plot:
        title = f"{plans[0].paradigm.name}, {protocol}" + (" (simulated)" if data.simulated else "")
        study_figures.save(_figure(results, sizes, measure, title), args.plot)
    for by_size in results:
        for result in by_size:
            _show_mean(args, result, protocol, data)


def _calibration_sizes(args: Namespace, protocol: str, calibration: int) -> tuple[int, ...]:
    if protocol == "curve":
        return tuple(sorted(args.sizes or _CURVE))
    return (HALF,) if protocol == "within" and not calibration else (calibration,)


def _by_person(result: Result, measure: str) -> dict[str, float | None]:
    return {person: figures[measure] for person, figures in result.figures().items()}


def _figure(results: list[list[Result]], sizes: tuple[int, ...], measure: str, title: str) -> Any:
    if len(sizes) > 1:
        curves = {by_size[0].plan.decoder: [result.mean(measure) for result in by_size] for by_size in results}
        return study_figures.curves(sizes, curves, measure, title)
    scores = {result.plan.decoder: _by_person(result, measure) for (result,) in results}
    chance = 0.5 if measure == "auc" else 1 / len(results[0][0].plan.paradigm.classes)
    return study_figures.comparison(scores, measure, title, chance)


def _show_people(args: Namespace, result: Result) -> None:
    if not args.json:
        print(f"\n{result.plan.decoder} on {len(result.channels)} electrodes")
        header = f"{'person':<14}trials  undecided  accuracy  95% interval   kappa       p"
        print(f"{header}    AUC     F1" if result.plan.paradigm.kind.detection else header)
    for person, figures in result.figures().items():
        low, high = figures["interval"]
        text = (
            f"{person:<14}{figures['trials']:>6}{figures['trials'] - figures['scored']:>11}{figures['accuracy']:>10.1%}"
            f"{low:>7.0%} to {high:<4.0%}{figures['kappa']:>7.2f}{figures['p_value']:>8.3f}"
        )
        if figures.get("auc") is not None:
            text += f"{figures['auc']:>7.3f}{figures['f1']:>7.2f}"
        show(args, {"type": "subject", "decoder": result.plan.decoder, "subject": person} | figures, text)


def _show_comparisons(args: Namespace, results: list[Result], measure: str) -> None:
    """Each decoder against the first."""
    if len(results) < 2:
        return
    first, *others = (np.array([score or 0 for score in _by_person(result, measure).values()]) for result in results)
    for result, other, p in zip(results[1:], others, paired_p_values(first, others), strict=True):
        pair, difference = [results[0].plan.decoder, result.plan.decoder], float(np.mean(other - first))
        show(
            args,
            {"type": "comparison", "decoders": pair, "measure": measure, "difference": difference, "p_value": p},
            f"{pair[1]} against {pair[0]}: {100 * difference:+.1f} points of {measure}, p = {p:.3f} (Wilcoxon, Holm)",
        )


def _show_mean(args: Namespace, result: Result, protocol: str, data: DataSet) -> None:
    people = result.figures()
    record: dict[str, Any] = {"type": "evaluation", "decoder": result.plan.decoder}
    if all(figures.get("auc") is not None for figures in people.values()):
        record |= {key: result.mean(key) for key in ("auc", "f1")}
    record |= {
        "accuracy": result.mean(),
        "balanced_accuracy": result.mean("balanced_accuracy"),
        "subjects": {person: figures["accuracy"] for person, figures in people.items()},
        "interval": result.interval(),
        "kappa": result.mean("kappa"),
        "first_five": result.accuracy_between(0, 5),
        "undecided": sum(figures["trials"] - figures["scored"] for figures in people.values()),
        "paradigm": result.plan.paradigm.name,
        "protocol": protocol,
        "channels": result.channels,
    }
    extras = {
        "calibration": max(result.size, 0),
        "control": args.control,
        "learn": args.learn,
        "simulated": data.simulated,
        "executed": data.executed,
    }
    record |= {key: value for key, value in extras.items() if value}
    show(args, record, _in_words(record))


def _in_words(record: dict[str, Any]) -> str:
    text = record["decoder"]
    if "calibration" in record:
        text += f", {record['calibration']} calibration trials"
    text += ": "
    if "auc" in record:
        text += f"AUC {record['auc']:.3f}, F1 {record['f1']:.2f}, "
    people = "simulated people" if "simulated" in record else "people"
    text += f"mean accuracy {record['accuracy']:.1%} over {len(record['subjects'])} {people}"
    if record["interval"]:
        text += " (95% interval {:.1%} to {:.1%})".format(*record["interval"])
    text += f", kappa {record['kappa']:.2f}, first five scored trials {record['first_five']:.0%}"
    if abs(record["balanced_accuracy"] - record["accuracy"]) >= 0.01 and "control" not in record:
        text += f", mean over classes {record['balanced_accuracy']:.1%}"
    if "control" in record:
        text += f", control: {record['control']}"
    return text

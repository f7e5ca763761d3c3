"""`bci-online evaluate`"""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from bci_online.cli.common import decoders, log, read_options, settings, show
from bci_online.common.errors import InputError
from bci_online.decoders import decoder_class
from bci_online.decoders.abilities import Continuous, Learns, UsesLibrary
from bci_online.engine.plan import Plan, make_plan
from bci_online.reports import study_figures
from bci_online.reports.statistics import leading_measure, paired_p_values
from bci_online.reports.wording import SIMULATED
from bci_online.settings.definition import Settings
from bci_online.study.dataset import DataSet, find
from bci_online.study.evaluation import HALF, Protocol, Result, evaluate

_CURVE = (10, 15, 20, 25, 30)
_TAKES = {
    "leave-one-out": {"calibration", "last", "control", "plot", "learn"},
    "split": {"calibration", "last", "control", "plot", "learn", "train_people"},
    "within": {"calibration", "last", "control", "plot", "learn"},
    "curve": {"sizes", "last", "control", "plot", "learn", "train_people"},
    "transfer": {"sizes", "plot"},
    "self-paced": set(),
}


def run(args: Namespace) -> None:
    wanted = settings(args, several_decoders=True)
    if args.plot:
        study_figures.check_path(args.plot)
    data = find(args.paths, replace(wanted, option=None, classifier=None), read_options(args))
    if data.ambiguity:
        raise InputError(
            f"People cannot be told apart: {data.ambiguity}. Give one folder with a subfolder for each person."
        )
    plans = _plans(decoders(args) or [data.plan.decoder], wanted, data)
    usual = plans[0].method.protocol
    if usual == "transfer" and (data.plan.settings.calibration or len(plans) > 1):
        usual = "within"
    name = "self-paced" if args.self_paced else args.protocol or usual
    for option in set().union(*_TAKES.values()) - _TAKES[name] | ({"protocol"} if args.self_paced else set()):
        if getattr(args, option):
            raise InputError(
                f"--{option.replace('_', '-')} does not apply to the protocol {name}. Leave one of them out."
            )
    for line in [*data.remarks, data.grouping(), *[SIMULATED] * data.simulated]:
        log(line)
    {"transfer": _transfer, "self-paced": _self_paced}.get(name, _accuracy)(args, name, data, plans)


def _plans(names: list[str], wanted: Settings, data: DataSet) -> list[Plan]:
    """Each decoder gets the options that it has. One that none of them has is an error."""
    methods = {name: decoder_class(name) for name in names}
    if wanted.learn and not any(issubclass(method, Learns) for method in methods.values()):
        raise InputError("Only adaptive learns trial by trial. Leave out --learn.")
    known = {key for method in methods.values() for key in method.option_values}
    plans: dict[type, Plan] = {}
    for name, method in methods.items():
        options = {
            key: value
            for key, value in wanted.decoder_options.items()
            if key in method.option_values or key not in known
        }
        own = replace(wanted, decoder=name, option=options, classifier=None)
        plans[method] = make_plan(own, data.plan.paradigm, for_training=True)
    if len({plan.decoder for plan in plans.values()}) < len(plans):
        raise InputError("Two of the plug-ins have the same file name and NAME. Rename one.")
    return list(plans.values())


def _accuracy(args: Namespace, name: str, data: DataSet, plans: list[Plan]) -> None:
    sizes = (
        tuple(sorted(args.sizes or _CURVE))
        if name == "curve"
        else (data.plan.settings.calibration or HALF * (name == "within"),)
    )
    train_people = args.train_people or (max(1, len(data.people) // 2) if name == "split" else None)
    protocol = Protocol(sizes, train_people, args.last, args.control)
    results = [evaluate(data, plan, protocol, args.jobs) for plan in plans]
    key = leading_measure(plans[0].paradigm)
    final = [by_size[-1] for by_size in results]
    for result in final:
        _per_person(args, result)
    scores = {one.plan.decoder: {person: figures[key] for person, figures in one.figures().items()} for one in final}
    first, *others = (np.array([score or 0 for score in one.values()]) for one in scores.values())
    for result, other, p in zip(final[1:], others, paired_p_values(first, others) if others else [], strict=True):
        pair, difference = [final[0].plan.decoder, result.plan.decoder], float(np.mean(other - first))
        show(
            args,
            {"type": "comparison", "decoders": pair, "measure": key, "difference": difference, "p_value": p},
            f"{pair[1]} against {pair[0]}: {100 * difference:+.1f} points of {key}, p = {p:.3f} (Wilcoxon, Holm)",
        )
    if args.plot:
        title = f"{plans[0].paradigm.name}, {name}{' (simulated)' * data.simulated}"
        curves = {by_size[0].plan.decoder: [one.mean(key) for one in by_size] for by_size in results}
        figure = (
            study_figures.curves(sizes, curves, key, title)
            if len(sizes) > 1
            else study_figures.comparison(scores, key, title)
        )
        study_figures.save(figure, args.plot)
    for by_size in results:
        for result in by_size:
            _mean(args, result, name, data.simulated)


def _per_person(args: Namespace, result: Result) -> None:
    detects = result.plan.paradigm.kind.detection
    if not args.json:
        print(f"\n{result.plan.decoder} on {len(result.channels)} electrodes")
        print(f"{'person':<14}trials  undecided  accuracy  95% interval   kappa       p{'    AUC     F1' * detects}")
    for person, one in result.figures().items():
        low, high = one["interval"]
        text = (
            f"{person:<14}{one['trials']:>6}{one['trials'] - one['scored']:>11}{one['accuracy']:>10.1%}"
            f"{low:>7.0%} to {high:<4.0%}{one['kappa']:>7.2f}{one['p_value']:>8.3f}"
        )
        extra = f"{one['auc']:>7.3f}{one['f1']:>7.2f}" if one.get("auc") is not None else ""
        show(args, {"type": "subject", "decoder": result.plan.decoder, "subject": person} | one, text + extra)


def _mean(args: Namespace, result: Result, protocol: str, simulated: bool) -> None:
    figures = result.figures()
    record: dict[str, Any] = {"type": "evaluation", "decoder": result.plan.decoder}
    text = f"{result.plan.decoder}{f', {result.size} calibration trials' * (result.size > 0)}: "
    if all(one.get("auc") is not None for one in figures.values()):
        record |= {key: result.mean(key) for key in ("auc", "f1")}
        text += f"AUC {record['auc']:.3f}, F1 {record['f1']:.2f}, "
    record |= {
        "accuracy": result.mean(),
        "subjects": {person: one["accuracy"] for person, one in figures.items()},
        "interval": result.interval(),
        "kappa": result.mean("kappa"),
        "first_five": result.accuracy_between(0, 5),
        "undecided": sum(one["trials"] - one["scored"] for one in figures.values()),
        "paradigm": result.plan.paradigm.name,
        "protocol": protocol,
        "channels": result.channels,
    }
    extras = {"calibration": max(result.size, 0), "control": args.control, "learn": args.learn, "simulated": simulated}
    text += f"mean accuracy {record['accuracy']:.1%} over {len(figures)} {'simulated ' * simulated}people"
    if record["interval"]:
        text += " (95% interval {:.1%} to {:.1%})".format(*record["interval"])
    text += f", kappa {record['kappa']:.2f}, first five scored trials {record['first_five']:.0%}"
    show(
        args,
        record | {key: value for key, value in extras.items() if value},
        text + f", control: {args.control}" * bool(args.control),
    )


def _transfer(args: Namespace, _: str, data: DataSet, plans: list[Plan]) -> None:
    from bci_online.study.transfer import SIZES, compare_settings

    if len(plans) > 1 or not issubclass(plans[0].method, UsesLibrary):
        raise InputError("The protocol transfer compares the settings of one decoder. Use --decoder filter-transfer.")
    sizes = sorted(args.sizes or SIZES)
    rows = compare_settings(data, plans[0], sizes, args.jobs)
    if not args.json:
        print(
            f"F1 on targets, by calibration stimuli\n{'session':<24}setting   m"
            + "".join(f"{size:>7}" for size in sizes)
        )
    for start in range(0, len(rows), len(sizes)):
        curve = rows[start : start + len(sizes)]
        cells = "".join(f"{'-':>7}" if row["f1"] is None else f"{row['f1']:>7.2f}" for row in curve)
        for row in curve:
            show(args, row, f"{row['session']:<24}{row['setting']:<8}{row['m']:>3}{cells}" if row is curve[0] else None)
    if args.plot:
        study_figures.save(study_figures.transfer(rows), args.plot)
    if not (scored := [row for row in rows if row["f1"] is not None]):
        raise InputError(f"The calibration stimuli hold {rows[0]['reason']}. Use larger --sizes.")
    means = {key: float(np.mean([row[key] for row in scored])) for key in ("auc", "f1", "accuracy")}
    sessions = {
        name: float(np.mean([row["accuracy"] for row in scored if row["session"] == name]))
        for name in dict.fromkeys(row["session"] for row in scored)
    }
    show(
        args,
        {"type": "evaluation", "decoder": plans[0].decoder, **means, "subjects": sessions, "protocol": "transfer"},
        None,
    )


def _self_paced(args: Namespace, _: str, data: DataSet, plans: list[Plan]) -> None:
    from bci_online.study.self_paced import THRESHOLDS, measure_commands

    if len(plans) > 1 or not issubclass(plans[0].method, Continuous):
        raise InputError("Only adaptive works self-paced. Leave out --decoder.")
    rows = measure_commands(
        data, plans[0], [plans[0].settings.threshold] if plans[0].settings.threshold else THRESHOLDS, args.jobs
    )
    if not args.json:
        print("threshold    hits   wrong   false a minute of rest   median delay")
    for row in rows:
        delay = "-" if row["delay"] is None else f"{row['delay']:.1f} s"
        show(
            args,
            row,
            f"{row['threshold']:>9.2f}{row['hit_rate']:>8.1%}{row['wrong_rate']:>8.1%}{row['false_per_minute']:>25.1f}{delay:>15}",
        )

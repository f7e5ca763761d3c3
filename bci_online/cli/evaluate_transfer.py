"""`bci-online evaluate --protocol transfer`"""

from argparse import Namespace

import numpy as np

from bci_online.cli.common import show
from bci_online.common.errors import InputError
from bci_online.decoders.abilities import UsesLibrary
from bci_online.engine.plan import Plan
from bci_online.reports import study_figures
from bci_online.study.dataset import DataSet


def run(args: Namespace, protocol: str, data: DataSet, plans: list[Plan]) -> None:
    from bci_online.study.transfer import SIZES, compare_settings  # it loads scikit-learn

    if len(plans) > 1 or not issubclass(plans[0].method, UsesLibrary):
        raise InputError("The protocol transfer compares the settings of one decoder. Use --decoder filter-transfer.")
    sizes = sorted(args.sizes or SIZES)
    rows = compare_settings(data, plans[0], sizes, args.jobs)
    if not args.json:
        print("F1 on targets, by calibration stimuli")
        print(f"{'session':<24}setting   m" + "".join(f"{size:>7}" for size in sizes))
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
    record = {"type": "evaluation", "decoder": plans[0].decoder, **means, "subjects": sessions, "protocol": protocol}
    show(args, record, None)

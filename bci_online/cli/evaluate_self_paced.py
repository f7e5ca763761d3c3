"""`bci-online evaluate --self-paced`"""

from argparse import Namespace

from bci_online.cli.common import show
from bci_online.common.errors import InputError
from bci_online.decoders.abilities import Continuous
from bci_online.engine.plan import Plan
from bci_online.study.dataset import DataSet
from bci_online.study.self_paced import THRESHOLDS, measure_commands


def run(args: Namespace, protocol: str, data: DataSet, plans: list[Plan]) -> None:
    plan, *others = plans
    if others or not issubclass(plan.method, Continuous):
        raise InputError("Only adaptive works self-paced. Leave out --decoder.")
    rows = measure_commands(data, plan, [plan.settings.threshold] if plan.settings.threshold else THRESHOLDS, args.jobs)
    if not args.json:
        print("threshold    hits   wrong   false a minute of rest   median delay")
    for row in rows:
        delay = "-" if row["delay"] is None else f"{row['delay']:.1f} s"
        rates = f"{row['hit_rate']:>8.1%}{row['wrong_rate']:>8.1%}{row['false_per_minute']:>25.1f}"
        show(args, row, f"{row['threshold']:>9.2f}{rates}{delay:>15}")

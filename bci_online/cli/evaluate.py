"""`bci-online evaluate`"""

from argparse import Namespace
from dataclasses import replace

from bci_online.cli import evaluate_accuracy, evaluate_choices, evaluate_self_paced, evaluate_transfer
from bci_online.cli.common import decoders, log, read_options, settings
from bci_online.common.errors import InputError, Option
from bci_online.decoders import decoder_class
from bci_online.decoders.abilities import Learns
from bci_online.engine.plan import Plan, make_plan
from bci_online.reports import study_figures
from bci_online.reports.wording import SIMULATED
from bci_online.settings.definition import Settings
from bci_online.study.dataset import DataSet, find

_SCORING = {"protocol", "last", "control", "plot", "learn"}
# By protocol: what measures and prints it, and the options that it takes.
_PROTOCOLS = {
    "leave-one-out": (evaluate_accuracy.run, _SCORING | {"calibration"}),
    "split": (evaluate_accuracy.run, _SCORING | {"calibration", "train_people"}),
    "pretrained": (evaluate_accuracy.run, _SCORING | {"calibration", "model"}),
    "within": (evaluate_accuracy.run, _SCORING | {"calibration"}),
    "curve": (evaluate_accuracy.run, _SCORING | {"sizes", "train_people"}),
    "transfer": (evaluate_transfer.run, {"protocol", "sizes", "plot"}),
    "choices": (evaluate_choices.run, {"protocol", "control", "learn", "calibration", "model"}),
    "self-paced": (evaluate_self_paced.run, set()),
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
    pretrained = bool(wanted.model) or args.protocol == "pretrained"
    plans = _plans(decoders(args) or [data.plan.decoder], wanted, data, pretrained)
    protocol = _protocol(args, wanted, plans)
    measure, taken = _PROTOCOLS[protocol]
    for option in sorted({option for _, options in _PROTOCOLS.values() for option in options} - taken):
        if getattr(args, option):
            raise InputError(Option(option), f" does not apply to the protocol {protocol}. Leave one of them out.")
    for line in [*data.remarks, data.grouping()]:
        log(line)
    if data.simulated:
        log(SIMULATED)
    measure(args, protocol, data, plans)


def _protocol(args: Namespace, wanted: Settings, plans: list[Plan]) -> str:
    plans[0].check_choices()
    if wanted.self_paced:
        return "self-paced"
    if wanted.confidence:
        if args.protocol not in (None, "leave-one-out", "pretrained"):
            raise InputError("Choices are measured with --protocol leave-one-out or pretrained. Use one of those.")
        return "choices"
    usual = "pretrained" if wanted.model else plans[0].method.protocol
    if usual == "transfer" and (wanted.calibration or len(plans) > 1):
        usual = "within"
    return args.protocol or usual


def _plans(names: list[str], wanted: Settings, data: DataSet, pretrained: bool) -> list[Plan]:
    """Each decoder gets the options that it has. One that none of them has is an error."""
    methods = {name: decoder_class(name) for name in names}
    if wanted.learn and not any(issubclass(method, Learns) for method in methods.values()):
        raise InputError("Only adaptive learns trial by trial. Leave out --learn.")
    known = {key for method in methods.values() for key in method.option_values}
    plans: dict[type, Plan] = {}
    for name, method in methods.items():
        others = known - method.option_values.keys()
        options = {key: value for key, value in wanted.decoder_options.items() if key not in others}
        own = replace(wanted, decoder=name, option=options, classifier=None)
        plans[method] = make_plan(own, data.plan.paradigm, for_training=not pretrained)
    if len({plan.decoder for plan in plans.values()}) < len(plans):
        raise InputError("Two of the plug-ins have the same file name and NAME. Rename one.")
    return list(plans.values())

"""`bci-online evaluate --confidence`"""

from argparse import Namespace
from typing import Any

from bci_online.cli.common import show
from bci_online.common.errors import InputError, listing
from bci_online.engine.plan import Plan
from bci_online.study.choices import CONFIDENCES, PersonChoices, choice_figures
from bci_online.study.dataset import DataSet
from bci_online.study.evaluation import Protocol, evaluate_choices

_COLUMNS = {
    "choices": ("choices", "d"),
    "accuracy": ("right", ".1%"),
    "no_answer_rate": ("no answer", ".1%"),
    "trials_per_choice": ("trials", ".1f"),
    "seconds_per_choice": ("seconds", ".0f"),
    "bits_per_minute": ("bits a minute", ".2f"),
    "unfinished": ("unfinished", "d"),
}


def run(args: Namespace, protocol: str, data: DataSet, plans: list[Plan]) -> None:
    plan, *others = plans
    if others:
        raise InputError("Choices are measured for one decoder at a time. Give --decoder one name.")
    if args.control in ("repeats", "one-class"):
        raise InputError(f"--control {args.control} is for single trials. Leave it out, or --confidence.")
    asked = plan.settings.confidence
    assert asked
    levels = [*(level for level in CONFIDENCES if level != asked), asked]
    pretrained = bool(plan.settings.model) or args.protocol == "pretrained"
    how = Protocol((plan.settings.calibration,), control=args.control, pretrained=pretrained)
    people = evaluate_choices(data, plan, how, levels, args.jobs)
    checks = {name: by_level[-1] for name, by_level in people.items()}
    verified = [name for name, person in checks.items() if person.verified]

    def figures(group: list[PersonChoices]) -> dict[str, Any]:
        return choice_figures(group, plan.paradigm.timing, len(plan.paradigm.classes))

    def heading(first: str) -> None:
        if not args.json:
            print(f"\n{first:<34}" + "".join(f"{title:>{len(title) + 3}}" for title, _ in _COLUMNS.values()))

    heading(f"At {asked:g}")
    for name, person in checks.items():
        check = f"{'verified in' if person.verified else 'not verified in'} {person.check_trials}"
        record = {"type": "subject", "subject": name, "verified": person.verified, "check_trials": person.check_trials}
        own = figures([person])
        show(args, record | own, _row(f"{name:<14}{check}", own))
    heading("Confidence")
    pooled = {}
    for level in sorted(levels):
        for group, is_verified in (("verified", True), ("unverified", False)):
            members = [
                by_level[levels.index(level)] for by_level in people.values() if by_level[0].verified == is_verified
            ]
            pooled[level, group] = own = figures(members)
            record = {"type": "choices", "confidence": level, "verified": is_verified, "people": len(members)}
            show(args, record | own, _row(f"{level:<14g}{len(members)} {group}", own))
    record = {"type": "evaluation", "decoder": plan.decoder, "paradigm": plan.paradigm.name, "confidence": asked}
    record |= {"people": len(people), "verified": verified} | pooled[asked, "verified"]
    record |= {"unverified": pooled[asked, "unverified"]} | ({"simulated": True} if data.simulated else {})
    show(args, record, f"\n{len(verified)} of {len(people)} people proved control: {listing(verified, 200)}.")


def _row(title: str, figures: dict[str, Any]) -> str:
    cells = (
        f"{'-' if figures[key] is None else format(figures[key], form):>{len(heading) + 3}}"
        for key, (heading, form) in _COLUMNS.items()
    )
    return f"{title:<34}{''.join(cells)}"

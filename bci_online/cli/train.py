"""`bci-online train`"""

from argparse import Namespace

from bci_online.cli.common import log, read_options, settings, show
from bci_online.common import archive
from bci_online.common.errors import InputError, listing
from bci_online.study.dataset import find
from bci_online.study.training import train


def run(args: Namespace) -> None:
    if not args.out:
        raise InputError("Say where the model goes, with --out FILE.npz.")
    if args.out.exists():
        try:
            archive.read(args.out, "model")
        except InputError:
            raise InputError(
                f"{args.out} exists and is not a model, so it is left alone. Choose another --out."
            ) from None
    data = find(args.paths, settings(args), read_options(args))
    for line in [*data.remarks, data.grouping()]:
        log(line)
    model = train(data, args.jobs)
    model.save(args.out)
    people, trials = model.training["people"], model.training["trials"]
    if left_out := [person.name for person in data.people if person.name not in people]:
        log(f"bci-online: warning: left out, for too few usable trials: {listing(left_out)}")
    needs = " It also needs --calibration N." if data.plan.method.calibration == "required" else ""
    if data.plan.method.is_plugin:
        needs = " It also needs the same --decoder."
    noun = "simulated trials" if data.simulated else "trials"
    show(
        args,
        {
            "type": "model",
            "path": str(args.out),
            "decoder": model.decoder,
            "people": people,
            "trials": trials,
            "simulated": data.simulated,
        },
        f"Wrote {args.out}: {model.decoder} for {model.paradigm.name}, from {trials} "
        f"{noun} on {len(model.channels)} electrodes. Use it with --model.{needs}",
    )

"""`bci-online gui`, and the headless demo that stands in for it where there can be no window."""

import os
from argparse import Namespace

from bci_online.cli.common import log
from bci_online.cli.parser import parse
from bci_online.common.errors import InputError
from bci_online.gui.preflight import NoDesktop, check_desktop, has_display

_DEMO = "serve --source demo --speed 8 --duration 80"


def run(args: Namespace) -> int:
    if args.learn and args.no_learn:
        raise InputError("--learn and --no-learn contradict each other. Leave out one.")
    if args.unattended and not has_display():
        log("There is no display, so the session runs off screen.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        check_desktop()
    except NoDesktop as reason:
        if args != parse(["gui"]):
            raise InputError(f"{reason} Use `bci-online serve` here.") from None
        log(f"{reason} Instead, here is a short session with a simulated participant: bci-online {_DEMO}")
        from bci_online.cli import serve

        return serve.run(parse(_DEMO.split()))
    return _open_app(args)


def _open_app(args: Namespace) -> int:
    from bci_online.app.launch import Launch
    from bci_online.cli.common import board_options, output_options, read_options, settings, stop_on_signal
    from bci_online.gui.app import run_app

    launch = Launch(
        settings(args), read_options(args), board_options(args), args.source, output_options(args),
        args.trials, args.out, not args.no_feedback, not args.no_learn, args.unattended,
    )  # fmt: skip
    with stop_on_signal() as stop:
        return run_app(launch, stop, log)

"""The commands and their options. Each option is defined once, and means the same wherever it appears."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from bci_online import __version__
from bci_online.common.errors import InputError, Option, as_flag, suggestion
from bci_online.decoders import DECODERS
from bci_online.settings import values as v
from bci_online.settings.definition import DEFINITIONS, Scope


def _option(help_text: str, metavar: str | None = None, parse: Any = v.name, **more: Any) -> dict[str, Any]:
    return {"help": help_text, "metavar": metavar, "type": parse, **more}


def _switch(help_text: str) -> dict[str, Any]:
    return {"help": help_text, "action": "store_true"}


def _flag(setting: str) -> str:
    return as_flag(Option(setting))


def _settings_flags(scope: Scope) -> str:
    return " ".join(_flag(name) for name, definition in DEFINITIONS.items() if definition.scope <= scope)


def _setting(name: str) -> dict[str, Any]:
    """The value stays text here. `Settings.parse` reads it."""
    definition = DEFINITIONS[name]
    if definition.parse is bool:
        return _switch(definition.help)
    listed = f". Built in: {', '.join(DECODERS)}" if name == "decoder" else ""
    action = "append" if name in ("decoder", "option") else "store"
    return _option(definition.help + listed, definition.metavar, action=action)


OPTIONS = {
    **{_flag(name): _setting(name) for name in DEFINITIONS},
    "file": _option("the recording", "FILE", v.path),
    "files": _option("recordings; several are consecutive runs of one person", "FILE", v.path, nargs="+"),
    "paths": _option("recordings, or folders of them", "PATH", v.path, nargs="+"),
    "folder": _option("where to put the files (default: eegmmidb)", "DIR", v.path, nargs="?"),
    "--source": _option("lsl, lsl:NAME, brainflow:BOARD, file:PATH or demo", "SOURCE"),
    "--serial-port": _option("a BrainFlow board's port, such as COM3 or /dev/ttyUSB0", "PORT"),
    "--board-option": _option("any BrainFlow connection option; repeatable", "KEY=VALUE", v.pair, action="append"),
    "--markers": _option("the marker stream, channel or column, where there are several; or none", "NAME"),
    "--stream": _option("the EEG stream, where a file has several", "NAME"),
    "--rate": _option("samples a second, where that is not declared, or wrongly", "HZ", v.number(1, 50_000)),
    "--board": _option("the board that wrote a BrainFlow file", "BOARD"),
    "--record": _option("write the session to this new XDF file", "FILE", v.path),
    "--duration": _option("stop after this many seconds", "S", v.number(0.01)),
    "--name": _option("name the LSL outlets", "NAME"),
    "--udp": _option("short for --send udp://HOST:PORT", "HOST:PORT"),
    "--send": _option(
        "a further output: osc://HOST:PORT, keys:left=a,right=d, serial:PORT or udp://HOST:PORT; repeatable",
        "KIND:TARGET", action="append",
    ),
    "--allow-unverified": _switch("OSC, keys and serial also carry unverified choices, cued decisions and commands"),
    "--prompt": _switch("pace the trials, and announce each phase"),
    "--continuous": _switch("include every hop's probabilities in the lines"),
    "--speed": _option("seconds of signal a second, for a file or the demo", "X", v.number(0.1, 200), default=1.0),
    "--chunk": _option("feed N samples at a time", "N", v.whole(1)),
    "--report": _option("write an HTML report, and a CSV of the trials beside it", "FILE", v.path),
    "--out": _option("where to write", "PATH", v.path),
    "--bids": _option("the BIDS data set to make, or to add to", "DIR", v.path),
    "--trials": _option("how many trials to score", "N", v.whole(1, 10_000)),
    "--unattended": _switch("run one session with no click, then exit"),
    "--no-feedback": _switch("show the participant neither the bar nor the results"),
    "--no-learn": _switch("do not learn from the participant, which the app otherwise does"),
    "--protocol": _option(
        "how to measure (default: the decoder's usual one)", None, v.word,
        choices=("leave-one-out", "split", "within", "curve", "transfer", "pretrained"),
    ),
    "--train-people": _option("with split: train on the first N people (default: half)", "N", v.whole(1)),
    "--sizes": _option("with curve and transfer: the calibration sizes", "10,20,30", v.several(v.whole(1))),
    "--last": _option("score only each person's last N trials", "N", v.whole(1)),
    "--control": _option(
        "a sanity check", None, v.word,
        choices=("shuffled-labels", "shuffled-order", "frontal", "repeats", "one-class", "unknown-end"),
    ),
    "--plot": _option("draw the result to a PNG, SVG or PDF file", "FILE", v.path),
    "--jobs": _option("how many people to work on at once (default: up to 4)", "N", v.whole(1, 256)),
    "--subjects": _option("which people (default: all 109)", "1-20,42", v.ranges),
    "--runs": _option("which runs (default: the six imagined ones; 3-14 adds the executed ones)", "4,8,12", v.ranges),
    "--url": _option("a mirror of the data set", "URL"),
    "--json": _switch("JSON lines on stdout and nothing else"),
}  # fmt: skip
_FILE = "--markers --stream --rate --board"
_SESSION = _settings_flags(Scope.SESSION)
_LIVE = f"--source --serial-port --board-option {_FILE} {_SESSION} --name --send --allow-unverified"
COMMANDS = {
    "gui": ("the desktop app (the default)", f"{_LIVE} --trials --out --unattended --no-feedback --no-learn"),
    "serve": ("the headless service", f"{_LIVE} --prompt --record --duration --udp --continuous --speed --json"),
    "replay": (
        "decode recordings at full speed",
        f"files {_FILE} {_SESSION} --chunk --duration --continuous --report --json",
    ),
    "play": (
        "publish a recording as live LSL streams",
        f"file {_FILE} --paradigm --events --labels --name --duration --speed",
    ),
    "train": ("fit a model", f"paths --out {_FILE} {_settings_flags(Scope.TRAINING)} --jobs --json"),
    "evaluate": (
        "measure decoders on people or trials that they never saw; --decoder a,b compares",
        f"paths {_FILE} {_settings_flags(Scope.EVALUATION)} --protocol "
        "--train-people --sizes --last --control --plot --jobs --json",
    ),
    "export": (
        "write sessions as BIDS",
        f"paths --bids {_FILE} {_settings_flags(Scope.EVALUATION)} --participant --json",
    ),
    "info": ("describe a recording or a model", f"file {_FILE} --json"),
    "streams": ("list LSL streams, serial ports and BrainFlow boards", "--json"),
    "doctor": ("check the installation", "--json"),
    "fetch": ("download the PhysioNet motor imagery data", "folder --out --subjects --runs --url"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Options that a command does not take are there too, unset."""
    parser = _Parser(prog="bci-online", description="A brain-computer interface that needs no calibration.")
    parser.add_argument("--version", action="version", version=f"bci-online {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for command, (summary, options) in COMMANDS.items():
        sub = commands.add_parser(command, help=summary, description=summary, allow_abbrev=False)
        for option in options.split():
            sub.add_argument(option, **OPTIONS[option])
    arguments = list(arguments)
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help", "--version")):
        arguments.insert(0, "gui")
    elif not arguments[0].startswith("-") and arguments[0] not in COMMANDS:
        raise InputError(f'There is no command "{arguments[0]}". {suggestion(arguments[0], COMMANDS)}')
    if "--labels" in arguments[:-1]:  # its value may start with a dash, which argparse would take for an option
        at = arguments.index("--labels")
        arguments[at : at + 2] = [f"--labels={arguments[at + 1]}"]
    args, unknown = parser.parse_known_args(arguments)
    if unknown:
        known = [option for option in COMMANDS[args.command][1].split() if option.startswith("-")]
        raise InputError(f'{args.command} does not take "{unknown[0]}". {suggestion(unknown[0].split("=")[0], known)}')
    for option in OPTIONS:
        vars(args).setdefault(option.lstrip("-").replace("-", "_"), None)
    return args

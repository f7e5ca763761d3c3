"""The commands and their options. Each option is defined once, and means the same wherever it appears."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from bci_online import __version__
from bci_online.cli import values as v
from bci_online.common.errors import InputError, suggestion
from bci_online.decoders import DECODERS


def _option(help_text: str, metavar: str | None = None, parse: Any = v.name, **more: Any) -> dict[str, Any]:
    return {"help": help_text, "metavar": metavar, "type": parse, **more}


def _switch(help_text: str) -> dict[str, Any]:
    return {"help": help_text, "action": "store_true"}


OPTIONS = {
    "file": _option("the recording", "FILE", v.path),
    "files": _option("recordings; several are consecutive runs of one person", "FILE", v.path, nargs="+"),
    "paths": _option("recordings, or folders of them", "PATH", v.path, nargs="+"),
    "folder": _option("where to put the files (default: eegmmidb)", "DIR", v.path, nargs="?"),
    "--source": _option("lsl, lsl:NAME, brainflow:BOARD, file:PATH or demo", "SOURCE"),
    "--serial-port": _option("a BrainFlow board's port, such as COM3 or /dev/ttyUSB0", "PORT"),
    "--board-option": _option("any BrainFlow connection option; repeatable", "KEY=VALUE", v.pair, action="append"),
    "--markers": _option("the marker stream, channel or column, where there are several; or none", "NAME"),
    "--stream": _option("the EEG stream, where a file has several", "NAME"),
    "--rate": _option("samples a second, for a text file that does not say", "HZ", v.number(1, 50_000)),
    "--board": _option("the board that wrote a BrainFlow file", "BOARD"),
    "--paradigm": _option("left-right (the default), fists-feet, oddball, or a TOML file", "PARADIGM"),
    "--decoder": _option(f"the method: {', '.join(DECODERS)}", "NAME", action="append"),
    "--model": _option("a trained model instead of the shipped one", "FILE", v.path),
    "--classifier": _option("lda, qda, gmm or svm, for the decoders of Lotte 2009", "NAME", v.word),
    "--option": _option("a decoder's option, such as m=2 or size=4; repeatable", "KEY=VALUE", v.pair, action="append"),
    "--labels": _option("name the channels in order (- ignores one), or give a preset such as cyton", "C3,C4,-,Cz"),
    "--channels": _option("decode from these electrodes only", "C3,Cz,C4"),
    "--events": _option("which marker means which class", "left=T1,right=T2"),
    "--mains": _option("the mains frequency (default: detected)", None, v.word, choices=("50", "60", "auto")),
    "--learn": _switch("also adapt to the cued class, after each trial has been decided"),
    "--calibration": _option("fit on the person's first N trials, which go unscored", "N", v.whole(1)),
    "--profile": _option("start from what was learned of this person, and keep what is learned now", "NAME"),
    "--participant": _option("the participant's ID, for the recording and the filter library", "ID"),
    "--keep-filter": _switch("add this session's spatial filter to the library (filter-transfer)"),
    "--self-paced": _switch("no cues: give a command when the evidence is strong enough"),
    "--threshold": _option("the evidence that a command needs (default: 0.5)", "P", v.number(0.3, 0.99)),
    "--refractory": _option("seconds without commands after each one (default: 3)", "S", v.number(0, 600)),
    "--record": _option("write the session to this new XDF file", "FILE", v.path),
    "--duration": _option("stop after this many seconds", "S", v.number(0.01)),
    "--name": _option("name the LSL outlets", "NAME"),
    "--udp": _option("also send each JSON line as a datagram", "HOST:PORT"),
    "--continuous": _switch("include every hop's probabilities in the lines"),
    "--speed": _option("seconds of signal a second, for a file or the demo", "X", v.number(0.1, 200), default=1.0),
    "--chunk": _option("feed N samples at a time", "N", v.whole(1)),
    "--report": _option("write an HTML report, and a CSV of the trials beside it", "FILE", v.path),
    "--out": _option("where to write", "PATH", v.path),
    "--trials": _option("how many trials to score", "N", v.whole(1, 10_000)),
    "--unattended": _switch("run one session with no click, then exit"),
    "--no-feedback": _switch("show the participant neither the bar nor the results"),
    "--protocol": _option(
        "how to measure (default: the decoder's usual one)", None, v.word,
        choices=("leave-one-out", "split", "within", "curve", "transfer"),
    ),
    "--train-people": _option("with split: train on the first N people (default: half)", "N", v.whole(1)),
    "--sizes": _option("with curve and transfer: the calibration sizes", "10,20,30", v.several(v.whole(1))),
    "--last": _option("score only each person's last N trials", "N", v.whole(1)),
    "--control": _option("a sanity check", None, v.word, choices=("shuffled-labels", "shuffled-order", "frontal")),
    "--plot": _option("draw the result to a PNG, SVG or PDF file", "FILE", v.path),
    "--jobs": _option("how many people to work on at once (default: up to 4)", "N", v.whole(1, 256)),
    "--subjects": _option("which people (default: all 109)", "1-20,42", v.ranges),
    "--runs": _option("which runs (default: the six imagined ones)", "4,8,12", v.ranges),
    "--url": _option("a mirror of the data set", "URL"),
    "--json": _switch("JSON lines on stdout and nothing else"),
}  # fmt: skip
_FILE = "--markers --stream --rate --board"
_METHOD = "--paradigm --decoder --classifier --option --labels --channels --events --mains"
_PERSON = "--model --learn --calibration --profile --participant --keep-filter --self-paced --threshold --refractory"
_LIVE = f"--source --serial-port --board-option {_FILE} {_METHOD} {_PERSON} --name"
COMMANDS = {
    "gui": ("the desktop app (the default)", f"{_LIVE} --trials --out --unattended --no-feedback"),
    "serve": ("the headless service", f"{_LIVE} --record --duration --udp --continuous --speed --json"),
    "replay": (
        "decode recordings at full speed",
        f"files {_FILE} {_METHOD} {_PERSON} --chunk --duration --continuous --report --json",
    ),
    "play": (
        "publish a recording as live LSL streams",
        f"file {_FILE} --paradigm --events --labels --name --duration --speed",
    ),
    "train": ("fit a model", f"paths --out {_FILE} {_METHOD} --jobs --json"),
    "evaluate": (
        "measure decoders on people or trials that they never saw; --decoder a,b compares",
        f"paths {_FILE} {_METHOD} --learn --calibration --self-paced --threshold --refractory --protocol "
        "--train-people --sizes --last --control --plot --jobs --json",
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

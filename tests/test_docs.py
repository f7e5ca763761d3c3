"""The commands and programs that the manual shows do work, here on simulated stand-ins for the files that it names."""

import re
import shlex
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from bci_online.cli.parser import parse
from bci_online.common.stream import Channel
from bci_online.decoders import DECODERS
from bci_online.decoders.model import load_model
from bci_online.dsp.montage import PRESETS
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.recordings import read_recording
from tests.support import files
from tests.support.commands import wait_for
from tests.support.signals import simulated

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    found = [re.match(r"(?:bci-online|python scripts/run\.py)\b(.*)", line) for line in lines]
    return [shlex.split(one[1], comments=True) for one in found if one]


def with_markers(signal, *texts):
    names = dict(zip(("left", "right", "standard", "target"), texts * 2, strict=True))
    return signal.but(markers=[replace(one, text=names[one.text]) for one in signal.markers])


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_xdf(Path("session.xdf"), simulated(12))
    Path("mine.py").write_text(blocks("plug-ins.md", "python")[0])
    theirs = with_markers(simulated(electrodes=PRESETS["cyton"]), "1", "2")
    files.write_xdf(Path("theirs.xdf"), theirs.but(info=replace(theirs.info, channels=(Channel(),) * 8)))
    for seed in (1, 2, 3):
        files.write_edf(
            Path(f"eegmmidb/S00{seed}/S00{seed}R04.edf"), with_markers(simulated(24, seed=seed), "T1", "T2")
        )
    for seed in (1, 2):
        Path(f"muse/session{seed}").mkdir(parents=True)
        signal = with_markers(simulated(140, "oddball", seed=seed), "1", "2")
        files.write_csv(Path(f"muse/session{seed}/run1.csv"), signal)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands(page, stand_ins, cli, spawn, amplifier):
    for command in commands(page):
        args = parse(command)
        if args.command in ("gui", "fetch") or args.serial_port:
            continue  # these need a person, the internet or a board; they have tests of their own
        if args.command == "play":
            spawn(*command)
        elif args.command == "serve":
            if (args.source or "").startswith("lsl:"):
                amplifier(8, name=args.source.removeprefix("lsl:")).stream(simulated().samples)
            with socket.socket(type=socket.SOCK_DGRAM) as receiver:  # in place of the port that the page names
                receiver.bind(("127.0.0.1", 0))
                ours = [re.sub(r"(?<=127.0.0.1:)\d+", str(receiver.getsockname()[1]), word) for word in command]
                assert "streaming" in cli(*ours, "--duration", 2 if args.source else 15)
            assert not args.record or read_recording(args.record).info.rate
        else:
            check_result(args, cli(*command))


def check_result(args, out):
    """The stand-ins have a planted effect, so a command that decodes them must find it."""
    if args.command == "replay" and args.self_paced:
        assert re.search(r"(?m)^command .*(left|right)$", out)
    elif args.command == "replay" and args.files[0].name in ("demo.xdf", "mine.xdf"):  # two seconds of `serve`
        assert "imulated" in out
    elif args.command == "replay":
        right, wrong = (len(re.findall(rf"(?m)^trial .*%  {word}", out)) for word in ("correct", "wrong"))
        areas = re.findall(r"AUC (?:is )?([01]\.\d+)", out)
        assert float(areas[0]) > 0.7 if areas else right > 2 * wrong, out
    elif args.command == "evaluate" and not args.events:
        means = [float(one) for one in re.findall(r"mean accuracy ([\d.]+)% over 3 ", out)]
        assert means and min(means) > 65, out
    elif args.command == "train":
        assert load_model(args.out).training["trials"] >= 72
    elif args.command == "export":
        assert len(read_recording(next(args.bids.rglob("*.vhdr"))).markers) >= 12
    else:
        expected = {"info": "channels: 8", "doctor": "decoding", "streams": "cyton", "evaluate": "scratch"}
        assert expected[args.command] in " ".join(out.lower().split()), out
    if args.report:
        assert "<h1" in args.report.read_text(encoding="utf-8")
    if args.plot:
        assert args.plot.read_bytes().startswith(b"\x89PNG")


def test_the_client_reads_a_service_on_a_played_recording(stand_ins, spawn):
    client = blocks("service.md", "python")[0]
    assert len(client.splitlines()) <= 10
    Path("client.py").write_text(client)
    reader, service = spawn(module="client"), spawn("serve", "--json")
    spawn("play", "session.xdf", "--speed", 4)
    wait_for(lambda: len(reader.out) >= 2)
    service.process.terminate()
    decisions = " ".join(line["decision"] for line in service.ends().lines if line["type"] == "trial")
    assert " ".join(line.strip() for line in reader.out[:2]) in decisions


def test_a_makers_program_reacts_to_choices(tmp_path, monkeypatch, spawn):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    monkeypatch.chdir(tmp_path)
    Path("listen.py").write_text(blocks("choices.md", "python")[0].replace("9000", port))
    listener = spawn(module="listen")
    spawn(*(word.replace("9000", port) for word in commands("choices.md")[0]), "--speed=12")
    wait_for(lambda: sum("MOVE" in line for line in listener.out) >= 2, 90)
    assert re.search(r"cue (left|right)\n.*  go \n.*MOVE left \(\d+%\).*MOVE right", "".join(listener.out), re.DOTALL)


def test_the_api_example():
    done = subprocess.run([sys.executable, "-c", blocks("service.md", "python")[1]], capture_output=True, text=True)
    trial, summary = done.stdout.splitlines()
    assert trial.startswith(("left {", "right {")) and "'trials': 1, 'scored': 1" in summary


def test_the_replay_example(stand_ins, capsys):
    exec(blocks("service.md", "python")[2], {})
    assert re.fullmatch(r"(9|10|11|12) of 12\n", capsys.readouterr().out)


def test_the_plug_in_example_is_ten_lines_at_most():
    assert len(blocks("plug-ins.md", "python")[0].splitlines()) <= 10


def test_the_paradigm_example(tmp_path):
    (tmp_path / "mine.toml").write_text(blocks("file-formats.md", "toml")[0])
    paradigm = load_paradigm(tmp_path / "mine.toml")
    assert (paradigm.name, paradigm.label_of("770"), paradigm.timing.cue) == ("mine", 1, 5)


def test_every_decoder_has_a_description_and_a_result():
    described = PAGES["decoders.md"].read_text(encoding="utf-8") + PAGES["oddball.md"].read_text(encoding="utf-8")
    measured = PAGES["results.md"].read_text(encoding="utf-8")
    assert [name for name in DECODERS if f"`{name}`" not in described or f"| `{name}` |" not in measured] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8")) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], anchor

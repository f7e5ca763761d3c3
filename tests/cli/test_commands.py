import json
import os
import subprocess
import sys

import pytest

from bci_online.cli.parser import parse
from tests.support.files import write_edf, write_xdf
from tests.support.signals import EIGHT, simulated


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = write_edf(tmp_path / "a.edf", simulated(3)).read_bytes()
    for name, data in {
        "empty.edf": b"",
        "cut.edf": whole[:9000],
        "wrong.xdf": whole,
        "wrong.edf": b"<html>" * 99,
        "a.docx": whole,
    }.items():
        (tmp_path / name).write_bytes(data)
    write_xdf(tmp_path / "uncued.xdf", simulated(3).but(markers=[]))
    return tmp_path


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("replay missing.edf", "Check the path"),
        ("replay empty.edf", "is empty"),
        ("replay cut.edf", "truncated"),
        ("replay wrong.xdf", "not an XDF"),
        ("replay wrong.edf", "not an EDF"),
        ("replay a.docx", ".xdf, "),
        ("replay .", "is a folder"),
        ("replay uncued.xdf", "--self-paced"),
        ("replay a.edf --channels C3,Cz,C9X", '"C9X"'),
        ("replay a.edf --channels C3,Cz,Oz", "Oz, which"),
        ("replay a.edf --channels C3,C4", "Add Cz"),
        ("replay a.edf --events left=1,right=2", '"left" ×'),
        ("replay a.edf --events up=1", "left, right"),
        ("replay a.edf --events nonsense", "left=T1"),
        ("replay a.edf --paradigm left-rihgt", "fists-feet"),
        ("replay a.edf --decoder adaptve", 'Did you mean "adaptive"'),
        ("replay a.edf --decoder csp", "--calibration N"),
        ("replay a.edf --decoder trans --calibration 2", "bci-online train"),
        ("replay a.edf --decoder laterality --learn", "--learn"),
        ("replay a.edf --decoder csp --calibration 30", "more trials than the 3"),
        ("replay a.edf --decoder xdawn --paradigm left-right", "evoked"),
        ("replay a.edf --classifier svm", 'no option "classifier"'),
        ("replay a.edf --model a.edf", "not a bci-online model"),
        ("replay a.edf --threshold 0,6", "--self-paced"),
        ("replay a.edf --chunk 0", "1 or more"),
        ("replay a.edf --rate 250", "does not apply"),
        ("replay a.edf --chanels C3", 'Did you mean "--channels"'),
        ("replya a.edf", 'Did you mean "replay"'),
        ("play missing.xdf", "Check the path"),
        ("train a.edf", "--out"),
        ("evaluate a.edf --sizes 3", "does not apply"),
        ("serve --source usb", "lsl:NAME"),
        ("serve --source demo --udp nowhere", "127.0.0.1:5005"),
        ("serve --source demo --serial-port COM3", "does not apply"),
        ("serve --source demo --channels C3,Cz,T9", "T9, which"),
    ],
)
def test_a_mistake_gets_one_line_with_the_remedy(command, words, cli, folder):
    assert words in cli.refuses(*command.split())


def test_the_json_lines_have_the_fixed_form(cli, folder):
    *trials, summary = cli.json("replay", "a.edf")
    assert list(trials[0])[:6] == ["type", "index", "time", "cue", "decision", "probabilities"]
    assert (trials[0]["index"], trials[0]["time"], list(trials[0]["probabilities"])) == (0, 4.0, ["left", "right"])
    assert list(summary)[:6] == ["type", "trials", "scored", "correct", "accuracy", "p_value"]


def test_several_files_are_consecutive_runs(cli, folder):
    first, both = cli.trials("a.edf"), cli.trials("a.edf", "a.edf")
    assert both[:3] == first and [one["index"] for one in both] == list(range(6))
    assert both[3]["time"] == 28 and both[3]["probabilities"] != first[0]["probabilities"]
    assert cli.trials("a.edf", "--duration", 16) == first[:2]


def test_option_values_as_people_type_them(cli, folder):
    typed = [
        "--decoder",
        " ADAPTIVE",
        "--paradigm",
        "Left-Right",
        "--channels",
        "c3; CZ ;c4;",
        "--events",
        "LEFT = Left",
    ]
    assert cli.trials("a.edf", *typed) == cli.trials("a.edf", "--channels", "C3,Cz,C4")
    assert parse(["serve", "--duration", "1,5", "--labels", "-,C3"]).duration == 1.5


def test_self_paced_replay_needs_no_markers(cli, folder):
    lines = cli.json("replay", "uncued.xdf", "--self-paced", "--threshold", 0.35)
    assert lines[-1]["commands"] == sum(line["type"] == "command" for line in lines) > 0


def python(code, **environment):
    without_display = {key: value for key, value in os.environ.items() if "DISPLAY" not in key and "QT_" not in key}
    return subprocess.run(
        [sys.executable, "-c", code], env=without_display | environment, capture_output=True, check=False
    )


def test_help_loads_nothing_heavy():
    code = "import sys, bci_online.cli.main; print(sorted({'numpy', 'scipy', 'PyQt5'} & set(sys.modules)))"
    assert python(code).stdout.strip() == b"[]"


def test_the_service_decodes_without_the_libraries_that_are_slow_to_load(amplifier):
    slow = {"scipy.signal", "scipy.stats", "scipy.linalg", "scipy.special", "sklearn", "matplotlib", "mne", "PyQt5"}
    code = f"""
import os, sys
from bci_online.cli.main import main
from bci_online.live.run import Run

def report(_):
    print("loaded", sorted({slow} & set(sys.modules)), flush=True)
    os._exit(0)

Run.finish = report
main(["serve", "--source=lsl", "--duration=3"])
"""
    amplifier(EIGHT).stream(simulated().samples)
    done = python(code)
    assert b"loaded []" in done.stdout, done.stdout[-200:]


def test_replay_works_where_the_native_libraries_are_broken_and_the_console_is_ascii(folder):
    broken = "import sys; sys.modules.update(dict.fromkeys('pylsl brainflow PyQt5 sklearn matplotlib mne'.split()))"
    run = f"{broken}; from bci_online.cli.main import main; sys.exit(main(%r))"
    assert json.loads(python(run % ["replay", "a.edf", "--json"]).stdout.splitlines()[-1])["scored"] == 3
    assert python(run % ["info", "a.edf"], PYTHONIOENCODING="ascii").returncode == 0
    assert b"PYLSL_LIB" in python(run % ["serve"]).stderr
    assert python(run % ["doctor"]).returncode == 1


def test_without_a_display_the_default_command_runs_the_demo_and_says_why():
    result = python("import sys; from bci_online.cli.main import main; sys.exit(main([]))")
    assert result.returncode == 0 and b"no display" in result.stderr
    assert b"correct" in result.stdout and b"Simulated signal" in result.stdout


def test_doctor(cli):
    checks = {line["name"]: line["status"] for line in cli.json("doctor")}
    assert checks["decoding"] == checks["lsl"] == checks["brainflow"] == "ok"

"""The service leads, and a program only listens."""

import re

from tests.support.commands import of_type

DECIDED = ("trial", "verification", "choice")


def test_it_checks_control_then_makes_choices_and_the_recording_repeats_them(cli, tmp_path):
    flags = ["--source=demo", "--prompt", "--confidence=0.9", "--speed=15", "--duration=330"]
    lines = cli.json("serve", *flags, "--record", tmp_path / "a.xdf")
    course = "".join("c" if line["cue"] else "g" for line in of_type(lines, "trial"))
    assert re.match("c{5,}g{3,}c+g", course)
    phases = " ".join(line["phase"] for line in of_type(lines, "prompt"))
    assert re.fullmatch(r"rest( ready (cue|go) relax rest)+( ready)?( cue| go)?( relax)?", phases)
    prompted = [line.get("cue") for line in of_type(lines, "prompt") if line["phase"] in ("cue", "go")]
    assert prompted[: len(course)] == [line["cue"] for line in of_type(lines, "trial")]
    choices = of_type(lines, "choice")
    assert [line["choice"] for line in choices[:4]] == ["left", "right"] * 2  # what the simulation means
    assert all(line["verified"] for line in choices)
    replayed = cli.json("replay", tmp_path / "a.xdf")
    assert [line for line in replayed if line["type"] in DECIDED] == [line for line in lines if line["type"] in DECIDED]


def test_it_says_so_when_control_is_not_shown(cli, shortened):
    flags = ["--source=demo", "--prompt", "--confidence=0.9", "--speed=15", "--duration=75"]
    paradigm = shortened("left-right")
    lines = cli.json("serve", *flags, "--paradigm", paradigm, "--channels=Fp1,Fp2,F7,F8")
    assert "Control has not been shown" in cli.err and not lines[-1]["verified"]

import os
import shutil
import subprocess
import sys

import pytest

from bci_online.gui.preflight import missing_libraries


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_an_unattended_session_in_a_real_window(quick, tmp_path, cli):
    command = [
        "gui",
        "--source",
        "demo",
        "--trials",
        "4",
        "--out",
        tmp_path / "out",
        "--unattended",
        "--paradigm",
        quick,
    ]
    result = subprocess.run(
        ["xvfb-run", "-a", sys.executable, "-m", "bci_online", *command],
        env=os.environ | {"QT_QPA_PLATFORM": "xcb"}, capture_output=True, text=True, check=False,
    )  # fmt: skip
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    (recording,) = tmp_path.rglob("*.xdf")
    assert cli.json("replay", recording, "--report", tmp_path / "again.html")[-1]["scored"] == 4
    for name in ("report.html", "report.csv"):
        assert recording.with_name(name).read_bytes() == (tmp_path / name.replace("report", "again")).read_bytes()


@pytest.mark.skipif(not (shutil.which("ldd") and os.path.exists("/bin/ls")), reason="needs Linux")  # noqa: PTH110
def test_a_library_that_cannot_be_found_is_named(tmp_path):
    program = tmp_path / "program"
    shutil.copy("/bin/ls", program)
    program.write_bytes(program.read_bytes().replace(b"libc.so.6", b"libq.so.6"))
    assert missing_libraries(program) == ["libq.so.6"]

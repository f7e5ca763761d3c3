"""The wheel works outside the checkout, with its models and paradigms, and without Qt."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_works_outside_the_checkout(tmp_path):
    def python(*arguments):
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    env, site = os.environ.copy(), tmp_path / "site"
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)  # by way of the source archive
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl"))
    for blocked in ("PyQt5", "pyqtgraph", "mne"):
        (site / f"{blocked}.py").write_text("raise ImportError")
    # -S leaves out the link to the checkout that an editable install adds, and keeps its libraries.
    env["PYTHONPATH"] = os.pathsep.join([str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    assert Path(python("-S", "-c", "import bci_online; print(bci_online.__file__)").strip()).is_relative_to(site)
    assert list((site / "bin").glob("bci-online*"))
    for folder in ("models", "paradigms"):
        shipped = site / "bci_online" / "shipped" / folder
        assert {one.name for one in shipped.iterdir()} == {one.name for one in (ROOT / folder).iterdir()}
    for paradigm in ("left-right", "fists-feet"):
        demo = f"serve --source demo --paradigm {paradigm} --speed 20 --duration 20 --json"
        assert json.loads(python("-S", "-m", "bci_online", *demo.split()).splitlines()[-1])["scored"] >= 1

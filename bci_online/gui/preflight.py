"""Finds out whether Qt can start, because where it cannot it aborts the process with a cryptic message."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from bci_online.common.errors import InputError

# Debian names a package after its library and that library's version, except for these.
_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0", "libz.so.1": "zlib1g"}
_PROBE = "from PyQt5.QtGui import QGuiApplication; QGuiApplication([])"


class NoDesktop(InputError):
    """This machine cannot have a window, and installing a library would not change that."""


def has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in variables)


def check_desktop() -> None:
    if not has_display():
        raise NoDesktop("There is no display (DISPLAY is not set), so the desktop app cannot open.")
    qt = find_spec("PyQt5")
    if not (qt and qt.origin and find_spec("pyqtgraph")):
        raise NoDesktop(
            "The desktop app needs PyQt5 and pyqtgraph, which have no wheel for this machine or are not installed."
        )
    if (
        sys.platform != "linux"
        or not subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, check=False).returncode
    ):
        return
    if missing := missing_libraries(Path(qt.origin).parent / "Qt5" / "plugins" / "platforms" / "libqxcb.so"):
        raise InputError(install_advice(missing))
    raise NoDesktop("Qt cannot open the display: check DISPLAY and QT_QPA_PLATFORM.")


def missing_libraries(library: Path) -> list[str]:
    if not shutil.which("ldd"):
        return []
    report = subprocess.run(["ldd", str(library)], capture_output=True, text=True, check=False).stdout
    return sorted(set(re.findall(r"(\S+) => not found", report)))


def install_advice(missing: list[str]) -> str:
    packages = dict.fromkeys(
        _PACKAGES.get(name) or re.sub(r"(?<=\d)\.so\.", "-", name).replace(".so.", "").lower() for name in missing
    )
    return (
        f"The desktop app needs the system libraries {', '.join(missing)}. "
        f"On Debian or Ubuntu, run: sudo apt install {' '.join(packages)}"
    )

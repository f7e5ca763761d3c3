"""`bci-online doctor`: each check does the real thing, and a failure comes with its remedy."""

import os
import shutil
import tempfile
from argparse import Namespace
from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np

from bci_online.cli.common import show
from bci_online.common.errors import InputError, listing
from bci_online.common.folders import home


def _decoding() -> str:
    from bci_online.common.stream import Block, Marker
    from bci_online.engine.engine import Engine
    from bci_online.engine.events import Trial
    from bci_online.engine.plan import make_plan
    from bci_online.settings.definition import Settings
    from bci_online.sources.simulation import Participant

    for paradigm in ("left-right", "fists-feet"):
        participant, plan = Participant(), make_plan(Settings(paradigm))
        block = Block(participant.samples(2000), np.arange(2000) / participant.info.rate)
        events = Engine(participant.info, plan).push(block, [Marker(3, plan.paradigm.classes[0])])
        if not any(isinstance(event, Trial) and event.decision for event in events):
            raise InputError(f"the {paradigm} model gave no decision. Install bci-online again.")
    return "the shipped models decide a simulated trial"


def _lsl() -> str:
    from bci_online.recordings.xdf import DECISIONS_TYPE
    from bci_online.sources.liblsl import lsl
    from bci_online.sources.outlets import text_outlet

    name = f"bci-online-doctor-{os.getpid()}"
    outlet = text_outlet(name, DECISIONS_TYPE)
    if not lsl().resolve_byprop("name", outlet.get_info().name(), 1, 5.0):
        raise InputError(
            "a stream on this machine cannot be found. Allow Python through the firewall, or leave the VPN."
        )
    return f"pylsl {version('pylsl')} finds its own stream"


def _brainflow() -> str:
    from bci_online.recordings.boards import board_named

    return f"BrainFlow {version('brainflow')} knows the {board_named('cyton').info.name}"


def _desktop() -> str:
    from bci_online.gui.preflight import check_desktop

    check_desktop()
    return f"PyQt {version('PyQt5')} can open a window"


def _formats() -> str:
    if not find_spec("mne"):
        raise InputError('BrainVision, GDF, FIF and EEGLAB files need: pip install ".[formats]"')
    return f"MNE {version('mne')} is installed"


def _folder() -> str:
    try:
        home().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=home()).close()
    except OSError as error:
        raise InputError(f"{home()} is not writable ({error.strerror}). Set BCI_ONLINE_HOME to a folder.") from None
    return f"{home()} is writable, with {shutil.disk_usage(home()).free / 1e9:.0f} GB free"


# Each check, and whether the headless service needs it.
_CHECKS: dict[str, tuple[Callable[[], str], bool]] = {
    "decoding": (_decoding, True),
    "lsl": (_lsl, True),
    "brainflow": (_brainflow, True),
    "settings": (_folder, True),
    "desktop": (_desktop, False),
    "formats": (_formats, False),
}


def run(args: Namespace) -> int:
    failed = False
    for name, (check, needed) in _CHECKS.items():
        try:
            status, detail = "ok", check()
        except (InputError, ImportError, OSError) as error:
            detail = str(error) if isinstance(error, InputError) else f"{listing([error])}. Install bci-online again."
            status, failed = "failed" if needed else "absent", failed or needed
        show(
            args, {"type": "check", "name": name, "status": status, "detail": detail}, f"{status:<8}{name:<11}{detail}"
        )
    return int(failed)

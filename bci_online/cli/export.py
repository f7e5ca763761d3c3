"""`bci-online export`"""

from argparse import Namespace

from bci_online.cli.common import read_options, settings, show
from bci_online.common.errors import InputError
from bci_online.offline.bids import export_all
from bci_online.storage.history import RECORDING


def run(args: Namespace) -> None:
    """A folder stands for the app's sessions in it."""
    if not args.bids:
        raise InputError("Say where to write, with --bids DIR.")
    paths = [one for path in args.paths for one in (path.is_dir() and sorted(path.rglob(RECORDING))) or [path]]
    exported = export_all(paths, args.bids, settings(args), read_options(args))
    for path, (header, is_new) in zip(paths, exported, strict=True):
        record = {"type": "export", "source": str(path), "path": str(header), "new": is_new}
        show(args, record, f"Wrote {header}" if is_new else f"{path} is there already, as {header}")

"""`bci-online fetch`"""

from argparse import Namespace
from pathlib import Path

from bci_online.common.errors import InputError
from bci_online.recordings.known_sets import PHYSIONET_RUNS
from bci_online.study.fetch import CREDIT, URL, fetch


def run(args: Namespace) -> None:
    if args.folder and args.out:
        raise InputError("The folder is named twice. Leave out --out.")
    folder = args.folder or args.out or Path("eegmmidb")
    runs = args.runs or [run for runs in PHYSIONET_RUNS.values() for run in runs]
    new, old = fetch(folder, args.subjects, runs, args.url or URL)
    print(f"{folder}: {new} files downloaded and {old} there already, all matching their checksums.\n{CREDIT}")

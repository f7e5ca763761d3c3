"""Set up if needed, then run `bci-online` with the given arguments. With none, the desktop app opens."""

import os
import signal
import subprocess
import sys

from environment import prepare, program

if __name__ == "__main__":
    try:
        prepare()
    except KeyboardInterrupt:
        sys.exit("Set-up was interrupted. Run this again to finish it.")
    command = [program("python"), "-m", "bci_online", *sys.argv[1:]]
    if os.name == "posix":
        os.execv(command[0], command)  # signals then reach the program itself
    signal.signal(signal.SIGINT, lambda *_: None)  # the program gets Ctrl-C too, and ends cleanly
    sys.exit(subprocess.run(command, check=False).returncode)

"""`python -m bci_online` is `bci-online`."""

import sys

from bci_online.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

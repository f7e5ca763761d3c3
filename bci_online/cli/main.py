"""The entry point. It imports a command only once that is chosen, so `--help` is instant."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from bci_online.cli.parser import parse
from bci_online.common.errors import InputError, described, listing


def main(arguments: Sequence[str] | None = None) -> int:
    # Before NumPy loads: idle BLAS threads spin, which costs CPU and delays the thread that matters.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks a character must not end the session
            stream.reconfigure(errors="replace")
    try:
        args = parse(sys.argv[1:] if arguments is None else arguments)
        status = import_module(f"bci_online.cli.{args.command}").run(args) or 0
        if sys.stdout:
            sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), 2)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 1)
    except BrokenPipeError:  # the reader of our output has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            return _fail(f"Cannot use {listing([error.filename])}: {error.strerror}. Choose another path.", 2)
        if os.environ.get("BCI_ONLINE_DEBUG"):
            raise
        cause = described(error)
        return _fail(f"Unexpected failure ({cause}). Run `bci-online doctor`; BCI_ONLINE_DEBUG=1 shows the details.", 1)


def _fail(message: str, status: int) -> int:
    print("bci-online:", " ".join(message.splitlines()), file=sys.stderr)
    return status

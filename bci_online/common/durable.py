"""Making what was written survive a power cut."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

_REAL_FAILURES = (errno.EIO, errno.ENOSPC)


def force_to_disk(descriptor: int) -> None:
    """Raises OSError where the disk has failed, and not where a file system merely cannot do this."""
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":  # there, fsync stops at the drive's own cache
            import fcntl

            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    except OSError as error:
        if error.errno in _REAL_FAILURES:
            raise


def force_name_to_disk(path: Path) -> None:
    """A new file's entry in its folder. Windows neither needs this nor allows it."""
    with suppress(OSError):
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

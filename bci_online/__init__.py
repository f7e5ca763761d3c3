"""A real-time, calibration-free brain-computer interface.

`Engine`, `replay` and `InputError` are the public API. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bci_online.common.errors import InputError

if TYPE_CHECKING:
    from bci_online.api import Engine, replay

__all__ = ["Engine", "InputError", "__version__", "replay"]
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    if name in ("Engine", "replay"):  # on first use, because they load SciPy and `--help` must not
        return getattr(import_module("bci_online.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""Imports the classifier behind `file.py:NAME` or `package.module:NAME`."""

import hashlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

from sklearn.base import clone

from bci_online.common.errors import InputError, described, suggestion

USER_ERRORS = (Exception, SystemExit)
"""What the user's code may raise without ending the program."""
_lock = threading.Lock()
_replaced: list[TextIO] = []


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Keep what a classifier prints, such as MNE's log, out of the JSON lines.

    Unlike `contextlib.redirect_stdout`, it may be entered and left by several threads in any order.
    """
    with _lock:
        _replaced.append(sys.stdout)
        sys.stdout = sys.stderr
    try:
        yield
    finally:
        with _lock:
            sys.stdout = _replaced.pop()


def new_classifier(source: str) -> Any:
    """An unfitted one. Any `random_state` that is unset is fixed, so that a replay repeats the session."""
    place, _, name = source.rpartition(":")
    with printing_to_stderr():
        module = _module(place)
        if not hasattr(module, name):
            public = [known for known in vars(module) if not known.startswith("_")]
            raise InputError(f'{place} has nothing called "{name}". {suggestion(name, public)}')
        found = getattr(module, name)
        try:
            if isinstance(found, type) or (callable(found) and not hasattr(found, "fit")):
                found = found()
            classifier = clone(found, safe=False)
        except USER_ERRORS as error:
            raise InputError(f"{source} gave no classifier ({described(error)}). Correct it.") from None
    methods = ("predict_proba", "decision_function", "predict")
    if not (hasattr(classifier, "fit") and any(hasattr(classifier, method) for method in methods)):
        raise InputError(
            f"{source} is a {type(classifier).__name__}, without `fit` and `predict`. "
            "Name a scikit-learn classifier, or a function that returns one."
        )
    if hasattr(classifier, "get_params"):
        parameters = classifier.get_params()
        unseeded = [key for key, value in parameters.items() if key.endswith("random_state") and value is None]
        classifier.set_params(**dict.fromkeys(unseeded, 0))
    return classifier


@cache
def _module(place: str) -> ModuleType:
    is_file = place.lower().endswith(".py")
    if is_file and not Path(place).is_file():
        raise InputError(f"There is no file {place}. Check the path.")
    try:
        return _run_file(Path(place)) if is_file else import_module(place)
    except USER_ERRORS as error:
        remedy = "Install what it needs beside bci-online." if isinstance(error, ImportError) else "Correct it."
        raise InputError(f"{place} cannot be imported ({described(error)}). {remedy}") from None


def _run_file(path: Path) -> ModuleType:
    name = f"bci_online_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
    spec = spec_from_file_location(name, path)
    if not (spec and spec.loader):
        raise ImportError("its name must end in .py")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # as for a script, the modules beside it can be imported
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

"""Key presses, which go to whichever window has the focus."""

import sys
import time
from collections import deque
from importlib.util import find_spec
from typing import Any

from bci_online.common.errors import InputError, listing, suggestion
from bci_online.common.text import marker_key, split_list
from bci_online.outputs.output import Actuator

_HELD = 0.06  # seconds; a game that polls the keyboard once a frame misses a shorter tap
_OURS_FOR = 1.5  # seconds in which a window may still receive our tap
_ALIASES = {
    "return": "enter",
    "escape": "esc",
    "del": "delete",
    "ins": "insert",
    "pgup": "page_up",
    "pgdown": "page_down",
}
_taps: deque[tuple[str, float]] = deque(maxlen=16)


def key_name(text: str) -> str:
    """One spelling for a key, whether a user or Qt wrote it."""
    name = text.strip().casefold().replace(" ", "_")
    return _ALIASES.get(name, name)


def is_our_tap(key: str) -> bool:
    """Whether this program has just pressed that key, so that its own windows can ignore it."""
    return any(name == key_name(key) and time.monotonic() - when < _OURS_FOR for name, when in tuple(_taps))


class KeyOutput(Actuator):
    """Taps a key for each class, as in `left=a,right=d`. A class without a key sends nothing."""

    def __init__(self, target: str) -> None:
        pairs = [[part.strip() for part in item.partition("=")[::2]] for item in split_list(target) if item]
        if not pairs or not all(name and key for name, key in pairs):
            raise InputError(f'"keys:{target}" is not a list of class=key. Write keys:left=a,right=d.')
        if len({marker_key(name) for name, _ in pairs}) < len(pairs):
            raise InputError(f'"keys:{target}" names a class twice. Give each one key.')
        keyboard = _keyboard()
        self._keys = {marker_key(name): (key_name(key), _key(keyboard, key)) for name, key in pairs}
        self._controller = keyboard.Controller()

    def check(self, classes: tuple[str, ...]) -> None:
        for name in sorted(self._keys.keys() - set(map(marker_key, classes))):
            raise InputError(f'There is a key for "{name}", but the classes are {listing(classes)}. Use those names.')

    def act(self, name: str, confidence: float) -> None:
        if marker_key(name) not in self._keys:
            return
        text, key = self._keys[marker_key(name)]
        _taps.append((text, time.monotonic()))
        self._controller.press(key)
        try:
            time.sleep(_HELD)
        finally:
            self._controller.release(key)

    def close(self) -> None:
        self._controller = None


def _keyboard() -> Any:
    if not find_spec("pynput"):
        raise InputError('Key presses need pynput. Install it with: pip install "bci-online[keys]"')
    try:
        from pynput import keyboard
    except ImportError:
        raise InputError("Key presses need a desktop, and none can be reached. On Linux, set DISPLAY.") from None
    if sys.platform == "darwin":
        import HIServices

        if not HIServices.AXIsProcessTrusted():
            raise InputError(
                "macOS does not let this program press keys. Allow your terminal under System Settings, "
                "Privacy & Security, Accessibility."
            )
    return keyboard


def _key(keyboard: Any, text: str) -> Any:
    if len(text) > 1:
        named = keyboard.Key.__members__
        if key_name(text) not in named:
            raise InputError(f'There is no key "{text}". {suggestion(key_name(text), named)}')
        return named[key_name(text)]
    if sys.platform == "linux" and text.isascii() and text.isalnum():
        # By its code it is pressed as on a keyboard. As a character it is only sent to a window, which games ignore.
        return keyboard.KeyCode.from_vk(ord(text.lower()))
    return keyboard.KeyCode.from_char(text.lower())

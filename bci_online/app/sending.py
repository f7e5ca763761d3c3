"""The outputs that the app offers, and their test."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from bci_online.outputs import open_output
from bci_online.outputs.group import OutputOptions
from bci_online.outputs.output import Actuator


class Offer(NamedTuple):
    """One kind of output, as the app describes it."""

    title: str
    example: str
    test_delay: float
    """Seconds for an Arduino to restart, or for the user to reach the window that is to get the key."""


OFFERS = {
    "osc": Offer("OSC", "127.0.0.1:9000", 0.0),
    "keys": Offer("Key presses", "left=a,right=d", 3.0),
    "serial": Offer("Serial line", "COM3 or /dev/ttyACM0", 2.0),
}


def is_offered(address: str) -> bool:
    return _split(address)[0] in OFFERS


class Sending:
    """Which outputs the next run has. They start switched off, but for those that the command line names."""

    def __init__(self, targets: dict[str, str], given: OutputOptions) -> None:
        """`targets` is the remembered text for each kind, and is changed in place."""
        self.targets, self.allow_unverified = targets, given.allow_unverified
        self.switched_on: set[str] = set()
        self._further: list[str] = []
        for address in filter(is_offered, given.send):
            kind, target = _split(address)
            if kind in self.switched_on:
                self._further.append(address)
            else:
                self.targets[kind] = target
                self.switched_on.add(kind)
        self._tests = 0

    def options(self) -> OutputOptions:
        chosen = [self._address(kind) for kind in OFFERS if kind in self.switched_on]
        return OutputOptions(None, (*chosen, *self._further), allow_unverified=self.allow_unverified)

    def test(self, kind: str, classes: Sequence[str]) -> str:
        """Send one class, another each time, and return it. It takes seconds, and raises what a run would report."""
        name, self._tests = classes[self._tests % len(classes)], self._tests + 1
        with closing(open_output(self._address(kind))) as output:
            assert isinstance(output, Actuator)
            output.check(tuple(classes))
            time.sleep(OFFERS[kind].test_delay)
            output.act(name, 1.0)
        return name

    def _address(self, kind: str) -> str:
        return f"{kind}:{self.targets.get(kind, '').strip().removeprefix(f'{kind}:')}"


def _split(address: str) -> tuple[str, str]:
    kind, _, target = address.strip().partition(":")
    return kind.casefold(), target.removeprefix("//") if kind.casefold() == "osc" else target

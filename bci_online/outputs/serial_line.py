"""A serial line, as to an Arduino."""

import errno
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from bci_online.common.errors import InputError, listing
from bci_online.outputs.output import Actuator

BAUD = 115_200
_WRITE_TIMEOUT = 1.0  # seconds


class SerialOutput(Actuator):
    """Writes the class and a newline. A port that is lost is opened again for the next choice."""

    def __init__(self, target: str) -> None:
        if not target:
            raise InputError(f"Name the serial port, such as COM3 or /dev/ttyACM0. {_ports_found()}")
        self._name = target
        self._port: serial.Serial | None = self._open()

    def act(self, name: str, confidence: float) -> None:
        line = f"{' '.join(name.split())}\n".encode()
        if self._port and not self._answers(self._port):
            self.close()
        port = self._port = self._port or self._open()
        try:
            port.write(line)
        except OSError:
            self.close()
            raise InputError(f"{self._name} takes no data. Plug it in again, and check that it reads.") from None

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    @staticmethod
    def _answers(port: serial.Serial) -> bool:
        """It also discards what the board has printed, which would stall the board if it were never read."""
        try:
            port.read(max(1, port.in_waiting))
        except OSError:
            return False
        return True

    def _open(self) -> serial.Serial:
        try:
            return serial.Serial(self._name, BAUD, timeout=0, write_timeout=_WRITE_TIMEOUT)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot open the serial port {self._name}: {_cause_and_remedy(error)}") from None


def _cause_and_remedy(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.EACCES, errno.EPERM):
        return "permission is denied. On Linux, run `sudo usermod -aG dialout $USER` and log in again."
    if number == errno.EBUSY or "PermissionError" in str(error):  # that is how Windows says it
        return "it is in use. Close the program that has it open, such as the Arduino serial monitor."
    return f"it is not there, or is no serial port. Plug the board in, or correct the name. {_ports_found()}"


def _ports_found() -> str:
    return f"Found: {listing(port.device for port in sorted(comports()))}."

"""OpenBCI boards on a pseudo-terminal, for BrainFlow's real drivers to talk to. No physical board is involved."""

import os
import pty
import select
import struct
import threading
import time
import tty


class SerialBoard:
    """Answers commands, and while it is streaming sends numbered packets, but for those in `dropped`."""

    packets_a_second = 250

    def __init__(self, dropped=()):
        self._ours, self._theirs = pty.openpty()
        tty.setraw(self._theirs)
        self.port, self._dropped = os.ttyname(self._theirs), dropped
        self._since, self.sent, self._received, self._open = None, 0, b"", True
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def close(self):
        self._open = False
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _command(self, letter):
        self._since, self.sent = time.monotonic() if letter == b"b" else None, 0

    def _serve(self):
        while self._open:
            if select.select([self._ours], [], [], 0.01)[0]:
                self._received += os.read(self._ours, 999)
                os.write(self._ours, self.replies())
            due = int((time.monotonic() - self._since) * self.packets_a_second) if self._since else 0
            numbers, self.sent = range(self.sent, due), due
            os.write(self._ours, b"".join(self.packet(number) for number in numbers if number not in self._dropped))


class Cyton(SerialBoard):
    """Channel n carries 1000 n counts. With a Daisy, even packets hold channels 9 to 16."""

    first_channels = (1, 1)

    def replies(self):
        letters, self._received, text = self._received, b"", b""
        for letter in letters:
            self._command(bytes([letter]))
            text += b"OpenBCI V3$$$" if letter in b"vd" else b""
        return text

    def packet(self, number):
        first = self.first_channels[number % 2]
        counts = b"".join((1000 * channel).to_bytes(3) for channel in range(first, first + 8))
        return struct.pack("BB24s6xB", 0xA0, number % 256, counts, 0xC0)


class Daisy(Cyton):
    first_channels = (9, 1)


class Ganglion(SerialBoard):
    """Its Bluetooth dongle, which speaks BGAPI. The firmware is 3, and numbers its packets from 0 to 99."""

    packets_a_second = 100
    _ADDRESS, _NAME = b"\1\2\3\4\5\6", b"Ganglion-v 3.0-test"
    _RECEIVE, _NOTIFY, _SEND = 20, 21, 22  # handles

    def replies(self):
        text = b""
        while len(self._received) >= 4 and len(self._received) >= (end := 4 + self._received[1]):
            message, self._received = self._received[:end], self._received[end:]
            text += self._reply(message[2], message[3], message[4:])
        return text

    def packet(self, number):
        return self._event(4, 5, struct.pack("<BHBBB", 0, self._RECEIVE, 1, 20, number % 100) + b"\x10\x20" * 9 + b"\0")

    @staticmethod
    def _event(group, number, content):
        return struct.pack("4B", 0x80, len(content), group, number) + content

    def _found(self, handle, uuid):
        return self._event(4, 4, struct.pack("<BHB", 0, handle, len(uuid)) + uuid)

    def _reply(self, group, number, content):
        finished = self._event(4, 1, bytes(5))
        match group, number:
            case 6, 2:  # scan
                advert = struct.pack("BB", len(self._NAME) + 1, 9) + self._NAME
                return self._event(6, 0, struct.pack("<bB6sBBB", -60, 0, self._ADDRESS, 1, 255, len(advert)) + advert)
            case 6, 3:  # connect
                return self._event(3, 0, struct.pack("<BB6sBHHHB", 0, 5, self._ADDRESS, 1, 10, 100, 0, 255))
            case 4, 1:  # list the services
                return self._event(4, 2, struct.pack("<BHHBH", 0, 1, 40, 2, 0xFE84)) + finished
            case 4, 3:  # list the attributes
                receive, send = (bytes.fromhex(f"2d30c08{n}f39f4ce6923f3484ea480596")[::-1] for n in (2, 3))
                notify = struct.pack("<H", 0x2902)
                return (
                    self._found(self._RECEIVE, receive)
                    + self._found(self._NOTIFY, notify)
                    + self._found(self._SEND, send)
                )
            case 4, 5:  # write
                if content[1] == self._SEND:
                    if content[4:5] == b"s" and not self._since:
                        return b""
                    self._command(content[4:5])
                return finished
        return b""

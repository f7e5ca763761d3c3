"""A recording is kept through a power cut, a closed terminal, and the habits of other systems."""

import errno
import io
import os
import signal
import sys
import threading
from pathlib import Path

import pytest

from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError
from bci_online.outputs.console import LineWriter
from tests.support.commands import wait_for


def test_it_is_forced_to_disk_as_it_goes_and_not_by_the_acquisition_thread(cli, tmp_path, monkeypatch):
    synced, real = [], os.fsync
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((threading.current_thread().name, os.fstat(fd).st_size)) or real(fd)
    )
    cli("serve", "--source=demo", "--duration=3", "--record", tmp_path / "a.xdf")
    assert {thread for thread, _ in synced} == {"sync"}
    assert 50_000 < synced[1][1] < synced[-1][1] == (tmp_path / "a.xdf").stat().st_size


@pytest.mark.parametrize(("number", "status"), [(errno.EIO, 1), (errno.EINVAL, 0)])
def test_a_disk_that_fails_to_sync_is_reported_and_one_that_cannot_is_not(number, status, cli, tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", refuse)
    summary = cli.json("serve", "--source=demo", "--duration=0.3", "--record", tmp_path / "a.xdf", status=status)[-1]
    assert ("recording_error" in summary) == bool(status)


def test_closing_the_terminal_ends_it_cleanly(spawn, cli, tmp_path):
    ours, theirs = pytest.importorskip("pty").openpty()
    path = tmp_path / "a.xdf"
    service = spawn("serve", "--source=demo", "--speed=8", "--record", path, stdout=theirs, stderr=theirs)
    os.close(theirs)
    wait_for(lambda: b"trial" in os.read(ours, 9999))
    os.close(ours)
    service.process.send_signal(signal.SIGHUP)
    service.ends()
    assert cli.trials(path) and not cli.err


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_file_that_another_program_holds_is_waited_for_and_never_lost(refusals, tmp_path, monkeypatch):
    real, attempts = Path.replace, iter(range(999))

    def as_on_windows(source, target):
        if next(attempts) < refusals:
            raise PermissionError
        return real(source, target)

    (path := tmp_path / "report.csv").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    if refusals == 3:
        replace_file(path, b"new")
    else:
        with pytest.raises(InputError, match="Close the program"):
            replace_file(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new" if refusals == 3 else b"old"]


def test_a_windows_console_gets_text_and_not_bytes(monkeypatch):
    class Console(io.StringIO):
        def fileno(self):
            return -1

        def isatty(self):
            return True

    monkeypatch.setattr(sys, "platform", "win32")
    writer = LineWriter(console := Console())
    writer.write("5 µV")
    writer.worker.close()
    assert console.getvalue() == "5 µV\n"

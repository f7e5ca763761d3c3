"""Running `bci-online` as a user or a program would."""

import json
import subprocess
import sys
import threading
import time

from bci_online.cli.main import main


def wait_for(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


def of_type(lines, kind):
    return [line for line in lines if line["type"] == kind]


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments, status=0):
        """Returns stdout, and keeps stderr in `err`."""
        self._capsys.readouterr()
        got = main([str(one) for one in arguments])
        out, self.err = self._capsys.readouterr()
        assert got == status, self.err
        return out

    def json(self, *arguments, status=0):
        return [json.loads(line) for line in self(*arguments, "--json", status=status).splitlines()]

    def trials(self, *arguments):
        return of_type(self.json("replay", *arguments), "trial")

    def refuses(self, *arguments):
        """Returns the error, having checked that it is one line with the status for a user's mistake."""
        self(*arguments, status=2)
        errors = [line for line in self.err.splitlines() if line.startswith("bci-online: ") and "warning:" not in line]
        assert len(errors) == 1 and self.err.endswith(errors[0] + "\n"), self.err
        return errors[0]


class Process:
    def __init__(self, *arguments, module="bci_online", **options):
        command = [sys.executable, "-m", module, *map(str, arguments)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        self.process = subprocess.Popen(command, **options)
        self.out, self.err = [], []
        pipes = [
            (pipe, lines) for pipe, lines in ((self.process.stdout, self.out), (self.process.stderr, self.err)) if pipe
        ]
        self._readers = [threading.Thread(target=lines.extend, args=(pipe,)) for pipe, lines in pipes]
        for reader in self._readers:
            reader.start()

    @property
    def lines(self):
        return [json.loads(line) for line in self.out[:]]

    @property
    def states(self):
        states = [line["state"] for line in of_type(self.lines, "status")]
        return [state for index, state in enumerate(states) if states[index - 1 : index] != [state]]

    def wait_for_trials(self, count):
        wait_for(lambda: len(of_type(self.lines, "trial")) >= count)

    def ends(self, status=0, seconds=90):
        got = self.process.wait(seconds)
        for reader in self._readers:
            reader.join()
        assert got == status and "Traceback" not in "".join(self.err), "".join(self.err)
        return self

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.process.kill()
        for reader in self._readers:
            reader.join()
        self.process.__exit__(*failure)

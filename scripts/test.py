"""Set up if needed, then lint, type-check and test. Arguments go to pytest."""

import subprocess
import sys

from environment import ROOT, prepare, program

CHECKS = (
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "--quiet", "."],
    ["mypy"],
    ["lint-imports"],
    ["pytest", "--quiet", "--numprocesses=3", "--dist=loadgroup", *sys.argv[1:]],
)

if __name__ == "__main__":
    prepare("test")
    failed = [
        name for name, *rest in CHECKS if subprocess.run([program(name), *rest], cwd=ROOT, check=False).returncode
    ]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)

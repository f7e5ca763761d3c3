"""The parts of scripts/kill_runs.py."""

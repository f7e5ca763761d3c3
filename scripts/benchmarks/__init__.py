"""The parts of `scripts/benchmark.py`. Every signal here is simulated, except a PhysioNet run that you give."""

"""The command line: a thin view of `session` and `study`."""

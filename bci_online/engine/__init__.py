"""Blocks of samples and markers in, events out. No clock, thread, file or socket."""

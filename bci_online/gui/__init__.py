"""The desktop app: a thin view of `session`."""

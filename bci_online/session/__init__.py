"""A running session, live or replayed: acquisition, cues, recording and outputs."""

"""A live session: acquisition, the schedule of cues, recording and the headless service."""

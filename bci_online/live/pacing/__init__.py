"""What the participant is asked to do when. A scheduler is told the time, and has no clock, thread or Qt."""

"""Signal processing: plain functions and small stateful parts, with no knowledge of trials."""

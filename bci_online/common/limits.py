"""Bounds on input, set well above real use. Input beyond them is refused before it is allocated."""

CHANNELS = 1024
LOWEST_RATE = 100.0  # Hz, to decode; slower recordings can still be described
HIGHEST_RATE = 50_000.0  # Hz
HEADER_BYTES = 4 * 2**20  # a file's header, one stream's XML, or a paradigm file
CHUNK_BYTES = 512 * 2**20  # one XDF chunk or EDF record
XML_DEPTH = 32
MARKERS_PER_SECOND = 1000
MODEL_BYTES = 256 * 2**20  # unpacked
LONGEST_IMAGERY = 20.0  # seconds from a cue to its end
MOST_CLASSES = 5

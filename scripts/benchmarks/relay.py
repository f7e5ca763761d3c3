"""The floor: an LSL relay that computes nothing. python -m benchmarks.relay STREAM OUTLET"""

import sys

import pylsl


def relay(stream_name: str, outlet_name: str) -> None:
    (found,) = pylsl.resolve_byprop("name", stream_name, 1, 20)
    inlet, hop = pylsl.StreamInlet(found, as_numpy=True), round(0.04 * found.nominal_srate())
    inlet.open_stream(5)
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(outlet_name, "Probabilities", 1, 25, "float32", outlet_name))
    while True:
        _, stamps = inlet.pull_chunk(60, hop)
        outlet.push_sample([0.0], stamps[-1])


if __name__ == "__main__":
    relay(*sys.argv[1:])

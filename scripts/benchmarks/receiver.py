"""Prints each output's latency in milliseconds, once its input closes. python -m benchmarks.receiver OUTLET"""

import json
import sys
import threading

import pylsl


def receive(outlet_name: str) -> None:
    (found,) = pylsl.resolve_byprop("name", outlet_name, 1, 60)
    inlet = pylsl.StreamInlet(found)
    inlet.open_stream(5)
    print("ready", flush=True)
    until_closed = threading.Thread(target=sys.stdin.read)
    until_closed.start()
    latencies = []
    while until_closed.is_alive():
        _, stamp = inlet.pull_sample(0.2)
        if stamp:
            latencies.append(1000 * (pylsl.local_clock() - stamp))
    print(json.dumps(latencies))


if __name__ == "__main__":
    receive(sys.argv[1])

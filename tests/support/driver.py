"""Runs the app's flow as its window would, with no Qt."""

import time


class Driver:
    def __init__(self, flow):
        self.flow, self.stages = flow, []
        flow.on_stage = self.stages.append

    def until(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"stuck at {self.flow.stage}: {self.flow.message}"
            self.flow.tick()
            if presenter := self.flow.presenter:
                presenter.scene_painted(presenter.scene)
            time.sleep(0.005)

    def reach(self, stage):
        self.until(lambda: self.flow.stage == stage)

    def close(self):
        self.flow.close()
        self.reach("closed")
        if self.flow.connection:
            assert self.flow.connection.session.acquisition.finished.wait(10)

"""Step 3: the participant's view or its preview, beside what the operator needs."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLineEdit, QProgressBar, QShortcut, QSplitter, QTabWidget, QWidget

from bci_online.app import status
from bci_online.app.flow import Flow
from bci_online.app.presenter import Presenter
from bci_online.gui.ask_panel import AskPanel
from bci_online.gui.brain_views import BY_PARADIGM_KIND
from bci_online.gui.electrode_panel import ElectrodePanel
from bci_online.gui.participant.display import Display
from bci_online.gui.participant.sounds import Sounds
from bci_online.gui.participant.view import SceneView
from bci_online.gui.probability_plot import ProbabilityPlot
from bci_online.gui.score_panel import ScorePanel
from bci_online.gui.signal_view import SignalView
from bci_online.gui.widgets import button, card, column, holder, label, row, set_label, tipped
from bci_online.live.monitor import SignalMeasures
from bci_online.paradigm.markers import NOTE
from bci_online.reports.wording import fault_lines

_HIDDEN = "Paused, because the participant’s display was hidden. Press Resume when they can see it."


class RunPage(QWidget):
    """Shows a `Presenter`."""

    def __init__(self, flow: Flow, presenter: Presenter) -> None:
        super().__init__()
        self.presenter, self._flow, setup = presenter, flow, presenter.run.setup
        classes, monitor = presenter.paradigm.classes, presenter.stream.monitor
        self.view = SceneView(classes, setup.size)
        self.view.painted.connect(presenter.scene_painted)
        self.display = Display(self.view, setup.screen, needs_focus=not presenter.run.presses_keys)
        if not flow.unattended:
            self.display.hidden.connect(lambda: presenter.pause(_HIDDEN))
        self.preview = SceneView(classes, setup.size) if self.display.window else None
        self._sounds = Sounds(self) if presenter.game and setup.sound else None
        self.brain = BY_PARADIGM_KIND[presenter.paradigm.kind.name](monitor, classes)
        self.probability_plot, self.signal = ProbabilityPlot(presenter), SignalView(monitor)
        self.result = AskPanel(presenter, flow.setup) if presenter.settings.confidence else ScorePanel(presenter)
        self.electrodes = ElectrodePanel(presenter.stream)
        self.electrodes.map.clicked.connect(self._show_spectrum)
        self.state, self.faults, self.alert = label("", "big"), label("", "waiting", True), label("", "problem", True)
        self._measures: SignalMeasures | None = None
        self._landed = self._opened = False
        self.setLayout(column(self._top_bar(), self.alert, (self._body(), 1)))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for window in filter(None, (self, self.display.window)):
            for key, action in (
                ("P", self._toggle_pause),
                ("Esc", flow.ask_to_stop),
                ("Space", presenter.space_pressed),
            ):
                shortcut = QShortcut(key, window)
                shortcut.setAutoRepeat(False)
                shortcut.activated.connect(action)

    def _top_bar(self) -> QWidget:
        self._progress, self.note = QProgressBar(), QLineEdit()
        self._progress.setTextVisible(False)
        self.note.setPlaceholderText("Note an event, such as “coughed”")
        self.note.setFixedWidth(250)
        self.note.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.note.returnPressed.connect(self._mark)
        self.begin_button = button("Begin", self.presenter.space_pressed, "primary", "The space bar does the same")
        self.mark_button = button("Mark", self._mark, tip="Puts this moment and the note into the recording and report")
        self.pause_button = button("Pause (P)", self._toggle_pause, tip="An interrupted trial counts, and one is added")
        self.stop_button = button("Stop (Esc)", self._flow.ask_to_stop, tip="Ends the run, and saves it")
        buttons = (self.mark_button, self.pause_button, self.stop_button)
        for control in (self.begin_button, *buttons):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or the participant's space bar would press it
        return card("", row(self.state, self.begin_button, None, self.note, *buttons), self._progress)

    def _body(self) -> QWidget:
        output = column(
            label("Probability, with cues as bars and decisions as dots", "muted"), (self.probability_plot.widget, 1)
        )
        self.tabs = QTabWidget()
        if isinstance(self.result, AskPanel):
            self.tabs.addTab(self.result, "Questions")
            self.tabs.addTab(holder(column((output, 1), (self.brain, 1))), "Decoder")
        else:
            self.tabs.addTab(holder(column((self.result, 3), (output, 3), (self.brain, 4))), "Result")
        self.tabs.addTab(self.signal, "Signal")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if self.preview:
            left = holder(
                column((card("What the participant sees", (self.preview, 1)), 1), (card("", self.electrodes), 1))
            )
        else:
            left = self.view
            self.tabs.addTab(self.electrodes, "Electrodes")
        body = QSplitter()
        body.setHandleWidth(8)
        for index, part in enumerate((left, card("", self.faults, (self.tabs, 1)))):
            body.addWidget(part)
            body.setCollapsible(index, bool(index))
        body.setSizes([2000, 3000] if self.preview else [3000, 2100])
        if handle := body.handle(1):
            tipped(handle, "Drag to the right to hide the operator’s panel")
        return body

    def present_scene(self) -> None:
        scene = self.presenter.scene
        self.view.present(scene)
        landed = bool(scene.court and scene.court.gained is not None)
        if self._sounds and scene.court and landed and not self._landed:
            self._sounds.play("streak" if scene.court.factor > 2 else "hit" if scene.court.gained else "miss")
        self._landed = landed

    def draw(self) -> None:
        presenter, time = self.presenter, self.presenter.now()
        if not self._opened:  # only now has the preview its place, which a floating window takes
            self._opened = True
            self.setFocus()
            self.display.open(self.preview or self)
        self.display.check()
        self.state.setText(status.progress_in_words(presenter))
        set_label(self.alert, "\n".join(status.alerts(presenter)))
        self.begin_button.setVisible(presenter.scheduler.phase.name == "instructions")
        self.pause_button.setText("Resume (P)" if presenter.paused_by_operator else "Pause (P)")
        self._progress.setVisible(bool(presenter.scheduler.total))
        self._progress.setMaximum(max(1, presenter.scheduler.total))
        self._progress.setValue(len(presenter.trials))
        self.result.draw(time)
        if self.preview:
            self.preview.present(presenter.scene)
        if self.probability_plot.widget.isVisible():
            self.probability_plot.draw(time)
        if self.signal.isVisible():
            self.signal.draw()
        self._draw_measures()

    def _draw_measures(self) -> None:
        measures, live = self.presenter.stream.monitor.measures, self.presenter.connection.session.run
        if not measures or measures is self._measures:
            return
        self._measures = measures
        if self.brain.isVisible():
            self.brain.show_measures(measures)
        # The engine's own verdicts are those that the report will give. It needs a few seconds to form them.
        judge = live.engine.front if live and live.engine.time > 10 else measures
        self.electrodes.show_faults(judge.faults, judge.dead)
        lines = [] if self.electrodes.isVisible() else fault_lines(judge.faults, with_advice=False)
        set_label(self.faults, " ".join(f"{line}." for line in lines))

    def _show_spectrum(self, electrode: str) -> None:
        self.signal.select_electrode(electrode)
        self.tabs.setCurrentWidget(self.signal)

    def _mark(self) -> None:
        self.presenter.mark(NOTE + self.note.text().strip())
        self.note.clear()
        self.setFocus()

    def _toggle_pause(self) -> None:
        if self._flow.confirmation:
            return
        if self.presenter.paused_by_operator:
            self.display.open(self.preview or self)  # closing its window is one way to pause
            self.presenter.resume()
        else:
            self.presenter.pause()

"""The widget that draws a `Scene`, for the participant and for the operator's preview."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QColor, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from bci_online.app.scenes import Scene
from bci_online.gui.participant.ballot import draw_ballot
from bci_online.gui.participant.court import draw_court
from bci_online.gui.participant.drawing import BACKGROUND, BRIGHT, DIM, TRACK, block, write
from bci_online.gui.participant.trial import draw_trial
from bci_online.gui.pictures import draw_picture

_SIDE = 100


class SceneView(QWidget):
    """`size` scales the trials, in percent. Pages of text always fill the display."""

    painted = pyqtSignal(Scene)
    """A new scene has been drawn."""

    def __init__(self, classes: tuple[str, ...], size: int) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 160)
        self._classes, self._size = classes, size / 100
        self.scene, self._drawn = Scene(), Scene()

    def present(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
            self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        scene = self.scene
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKGROUND))
            painter.setRenderHint(QPainter.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            unit = min(self.width(), self.height()) / _SIDE
            painter.scale(unit, unit)
            _draw_text(painter, scene)
            painter.scale(self._size, self._size)
            if scene.ballot:
                draw_ballot(painter, scene, scene.ballot)
            elif scene.court:
                draw_court(painter, scene, scene.court)
            else:
                draw_trial(painter, scene, self._classes)
        if scene is not self._drawn:
            self._drawn = scene
            self.painted.emit(scene)


def _draw_text(painter: QPainter, scene: Scene) -> None:
    if scene.tasks:
        write(painter, scene.title, -43, 7, BRIGHT)
        step = min(16, 48 / len(scene.tasks))
        for place, (name, instruction) in enumerate(scene.tasks):
            y = -8 + step * (place - (len(scene.tasks) - 1) / 2)
            if not draw_picture(painter, name, -34, y, 0.4 * step, BRIGHT):
                write(painter, name, y - 2.5, 4, BRIGHT, -34, 18)
            write(painter, instruction, y - 4.4, 3.6, BRIGHT, 11, 66, lines=2, left=True)
        write(painter, scene.text, 18, 3.4, DIM, lines=5)
    else:
        write(painter, scene.title, -14, 9, BRIGHT)
        write(painter, scene.text, 2, 4.2, DIM, lines=3)
    if scene.simulated:
        write(painter, "Simulated participant", 46, 2.4, DIM)
    if scene.progress is not None:
        block(painter, TRACK, -15, 44.5, 30, 0.6)
        block(painter, DIM, -15, 44.5, 30 * scene.progress, 0.6)

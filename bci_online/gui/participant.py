"""The participant's window. Everything is small and central, so that nothing pulls the eyes aside."""

from dataclasses import dataclass

from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QColor, QGuiApplication, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QWidget

from bci_online.reports.palette import SERIES
from bci_online.sources.liblsl import now

_BACKGROUND, _BRIGHT, _DIM, _TRACK = "#20252B", "#F2F4F7", "#8E99A6", "#39414B"
_TURNS = {"right": 0, "feet": 90, "left": 180, "fists": 270}  # degrees clockwise; other classes have a word alone
Line = list[tuple[float, float]]
_ARROW: Line = [(-5, -1.5), (0.5, -1.5), (0.5, -4), (5.5, 0), (0.5, 4), (0.5, 1.5), (-5, 1.5)]
_SIDE = 100  # the picture is drawn in units of a hundredth of the window's shorter side


@dataclass(frozen=True)
class Scene:
    symbol: str = ""
    """cross, right, wrong, circle, square, or `cue`."""
    word: str = ""
    """With `cue`, the class."""
    lean: float | None = None
    """The feedback bar, from -1 for the first class to 1 for the second."""
    title: str = ""
    text: str = ""
    progress: float | None = None
    simulated: bool = False


class ParticipantWindow(QWidget):
    painted = pyqtSignal(float)
    """A new scene has been drawn, at this time."""
    dismissed = pyqtSignal()

    def __init__(self, classes: tuple[str, ...]) -> None:
        super().__init__()
        self.setWindowTitle("bci-online: participant")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.resize(760, 520)
        self._classes = classes
        self.scene, self._drawn = Scene(), Scene()

    def open_on(self, screen_name: str) -> None:
        screens = [one for n, one in enumerate(QGuiApplication.screens(), 1) if (one.name() or str(n)) == screen_name]
        if screens:
            self.setGeometry(screens[0].geometry())
            self.setCursor(Qt.CursorShape.BlankCursor)
            self.showFullScreen()
        else:
            self.showNormal()
        self.activateWindow()

    def present(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
            self.update()

    def closeEvent(self, _: QCloseEvent | None) -> None:
        self.dismissed.emit()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        scene = self.scene
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(_BACKGROUND))
            painter.setRenderHint(QPainter.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(*[min(self.width(), self.height()) / _SIDE] * 2)
            self._symbol(painter, scene)
            if scene.lean is not None:
                self._bar(painter, scene.lean)
            _write(painter, scene.title, -30 if scene.text.count("\n") else -12, 5, _BRIGHT)
            _write(painter, scene.text, -19 if scene.text.count("\n") else -2, 3.2, _DIM)
            _write(painter, "Simulated participant" * scene.simulated, 44, 2.4, _DIM)
            if scene.progress is not None:
                painter.fillRect(QRectF(-12, 40, 24, 0.5), QColor(_TRACK))
                painter.fillRect(QRectF(-12, 40, 24 * scene.progress, 0.5), QColor(_DIM))
        if scene is not self._drawn:
            self._drawn = scene
            self.painted.emit(now())

    def _symbol(self, painter: QPainter, scene: Scene) -> None:
        strokes: dict[str, tuple[list[Line], str, float]] = {
            "cross": ([[(-2.5, 0), (2.5, 0)], [(0, -2.5), (0, 2.5)]], _BRIGHT, 0.5),
            "right": ([[(-3.5, 0), (-1, 2.8), (3.8, -3)]], SERIES[4], 1.2),
            "wrong": ([[(-2.8, -2.8), (2.8, 2.8)], [(-2.8, 2.8), (2.8, -2.8)]], SERIES[1], 1.2),
        }
        if scene.symbol in strokes:
            lines, colour, width = strokes[scene.symbol]
            painter.setPen(QPen(QColor(colour), width, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin))
            for line in lines:
                painter.drawPolyline(_polygon(line))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_BRIGHT))
        if scene.symbol == "circle":
            painter.drawEllipse(QPointF(), 5, 5)
        elif scene.symbol == "square":
            painter.drawRect(QRectF(-4.43, -4.43, 8.86, 8.86))  # the circle's area, so neither is brighter
        elif scene.symbol == "cue" and scene.word in _TURNS:
            painter.save()
            painter.rotate(_TURNS[scene.word])
            painter.drawPolygon(_polygon(_ARROW))
            painter.restore()
        alone = scene.symbol == "cue" and scene.word not in _TURNS
        _write(painter, scene.word, -3 if alone else -11.5, 4.5 if alone else 3, _BRIGHT)

    def _bar(self, painter: QPainter, lean: float) -> None:
        first, second = self._classes
        if first == "right":
            first, second, lean = second, first, -lean
        painter.fillRect(QRectF(-10, 8, 20, 1.8), QColor(_TRACK))
        painter.fillRect(QRectF(0, 8, 10 * lean, 1.8).normalized(), QColor(SERIES[1] if lean > 0 else SERIES[4]))
        painter.fillRect(QRectF(-0.12, 7.3, 0.24, 3.2), QColor(_DIM))
        for name, x in ((first, -7), (second, 7)):
            _write(painter, name[:10], 10.5, 2.2, _DIM, x)


def _polygon(points: Line) -> QPolygonF:
    return QPolygonF([QPointF(*point) for point in points])


def _write(painter: QPainter, text: str, top: float, size: float, colour: str, x: float = 0) -> None:
    if not text:
        return
    painter.save()
    painter.scale(0.1, 0.1)  # fonts have whole sizes only
    font = painter.font()
    font.setPixelSize(round(10 * size))
    painter.setFont(font)
    painter.setPen(QColor(colour))
    flags = int(Qt.AlignmentFlag.AlignHCenter) | int(Qt.TextFlag.TextWordWrap)
    painter.drawText(QRectF(10 * x - 500, 10 * top, 1000, 600), flags, text)
    painter.restore()

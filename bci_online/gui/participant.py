"""The participant's window. Everything is small and central, so that nothing pulls the eyes aside."""

from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QColor, QGuiApplication, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QWidget

from bci_online.app.scenes import Scene
from bci_online.reports.palette import SERIES
from bci_online.sources.liblsl import now

_BACKGROUND, _BRIGHT, _DIM, _TRACK = "#20252B", "#F2F4F7", "#8E99A6", "#39414B"
_ARROW_ANGLES = {
    "right": 0,
    "feet": 90,
    "left": 180,
    "fists": 270,
}  # degrees clockwise; other classes have a word alone
_SIDES = {"left": -1, "right": 1}  # their columns stand at the ends, and the others between them
Line = list[tuple[float, float]]
_ARROW: Line = [(-5, -1.5), (0.5, -1.5), (0.5, -4), (5.5, 0), (0.5, 4), (0.5, 1.5), (-5, 1.5)]
_SIDE = 100  # the picture is drawn in units of a hundredth of the window's shorter side


class ParticipantWindow(QWidget):
    """Draws a `Scene`."""

    painted = pyqtSignal(Scene, float)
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
        screens = {screen.name() or str(number): screen for number, screen in enumerate(QGuiApplication.screens(), 1)}
        if screen_name in screens:
            self.setGeometry(screens[screen_name].geometry())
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
            unit = min(self.width(), self.height()) / _SIDE
            painter.scale(unit, unit)
            self._symbol(painter, scene)
            if scene.probabilities and len(self._classes) == 2:
                self._bar(painter, scene.probabilities)
            elif scene.probabilities:
                self._columns(painter, scene.probabilities)
            _write(painter, scene.title, -30 if scene.text.count("\n") else -12, 5, _BRIGHT)
            _write(painter, scene.text, -19 if scene.text.count("\n") else -2, 3.2, _DIM)
            if scene.simulated:
                _write(painter, "Simulated participant", 44, 2.4, _DIM)
            if scene.progress is not None:
                painter.fillRect(QRectF(-12, 40, 24, 0.5), QColor(_TRACK))
                painter.fillRect(QRectF(-12, 40, 24 * scene.progress, 0.5), QColor(_DIM))
        if scene is not self._drawn:
            self._drawn = scene
            self.painted.emit(scene, now())

    def _symbol(self, painter: QPainter, scene: Scene) -> None:
        strokes: dict[str, tuple[list[Line], str, float]] = {
            "cross": ([[(-2.5, 0), (2.5, 0)], [(0, -2.5), (0, 2.5)]], _BRIGHT, 0.5),
            "correct": ([[(-3.5, 0), (-1, 2.8), (3.8, -3)]], SERIES[4], 1.2),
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
        elif scene.symbol == "relax":
            painter.drawEllipse(QPointF(), 0.8, 0.8)  # something for the eyes to stay on
        elif scene.symbol == "square":
            painter.drawRect(QRectF(-4.43, -4.43, 8.86, 8.86))  # the circle's area, so neither is brighter
        elif scene.symbol == "cue" and scene.word in _ARROW_ANGLES:
            painter.save()
            painter.rotate(_ARROW_ANGLES[scene.word])
            painter.drawPolygon(_polygon(_ARROW))
            painter.restore()
        alone = scene.symbol == "cue" and scene.word not in _ARROW_ANGLES
        _write(painter, scene.word, -3 if alone else -11.5, 4.5 if alone else 3, _BRIGHT)

    def _bar(self, painter: QPainter, probabilities: tuple[float, ...]) -> None:
        """For two classes: a bar that grows from the middle towards the likelier one."""
        first, second = self._classes
        balance = probabilities[1] - probabilities[0]
        if first == "right":
            first, second, balance = second, first, -balance
        painter.fillRect(QRectF(-10, 8, 20, 1.8), QColor(_TRACK))
        painter.fillRect(QRectF(0, 8, 10 * balance, 1.8).normalized(), QColor(SERIES[1] if balance > 0 else SERIES[4]))
        painter.fillRect(QRectF(-0.12, 7.3, 0.24, 3.2), QColor(_DIM))
        for name, x in ((first, -7), (second, 7)):
            _write(painter, name[:10], 10.5, 2.2, _DIM, x)

    def _columns(self, painter: QPainter, probabilities: tuple[float, ...]) -> None:
        """For more classes: a column for each, the likeliest in colour, with a line where all would be equal."""
        columns = sorted(zip(self._classes, probabilities, strict=True), key=lambda column: _SIDES.get(column[0], 0))
        top, height, width, spacing = 8, 10, 4.4, 8
        bottom, leftmost = top + height, -spacing * (len(columns) - 1) / 2
        for place, (name, probability) in enumerate(columns):
            x = leftmost + spacing * place
            leads = probability == max(probabilities) > min(probabilities)
            painter.fillRect(QRectF(x - width / 2, top, width, height), QColor(_TRACK))
            filled = QRectF(x - width / 2, bottom - height * probability, width, height * probability)
            painter.fillRect(filled, QColor(SERIES[1] if leads else _DIM))
            painter.fillRect(
                QRectF(x - width / 2 - 0.6, bottom - height / len(columns), width + 1.2, 0.15), QColor(_BRIGHT)
            )
            short = name if len(name) <= 6 else f"{name[:5]}…"
            _write(painter, short, bottom + 0.6, 2.2, _BRIGHT if leads else _DIM, x)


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

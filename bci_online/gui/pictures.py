"""Drawings of hands, feet and rest, and the app's icon. Each fits a square from -1 to 1."""

from functools import cache

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QIcon, QPainter, QPainterPath, QPainterPathStroker, QPen, QPixmap, QPolygonF, QTransform

from bci_online.gui.style import ACCENT

_GRID = 100  # Qt joins shapes too coarsely at a size of 1


def _stroke(width: float, *points: tuple[float, float]) -> QPainterPath:
    line, pen = QPainterPath(), QPainterPathStroker()
    line.addPolygon(QPolygonF([QPointF(*point) for point in points]))
    pen.setWidth(width)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen.createStroke(line).simplified()


def _rounded(left: float, top: float, width: float, height: float, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(QRectF(left, top, width, height), radius, radius)
    return path


def _disc(x: float, y: float, radius: float) -> QPainterPath:
    return _rounded(x - radius, y - radius, 2 * radius, 2 * radius, radius)


def _joined(*parts: QPainterPath) -> QPainterPath:
    whole = QPainterPath()
    for part in parts:
        whole = whole.united(part)
    return whole


def _mirrored(path: QPainterPath) -> QPainterPath:
    return QTransform.fromScale(-1, 1).map(path)


def _right_hand() -> QPainterPath:
    """Seen from the back, as its owner sees it."""
    fingers = [((-22, 5), (-30, -72)), ((3, 0), (2, -86)), ((27, 5), (33, -74)), ((48, 16), (62, -44))]
    thumb = _stroke(25, (-10, 58), (-46, 32), (-66, 2))
    return _joined(
        _rounded(-33, -16, 92, 92, 32), _rounded(-16, 50, 58, 48, 8), thumb, *(_stroke(21, *one) for one in fingers)
    )


def _right_fist() -> QPainterPath:
    knuckles = [_stroke(17, (29 + 19.5 * n, top), (29 + 19.5 * n, -14)) for n, top in enumerate((-42, -47, -44, -36))]
    thumb = _stroke(18, (34, 22), (15, 2), (16, -12))
    return _joined(_rounded(20, -20, 76, 58, 20), _rounded(34, 20, 48, 42, 7), thumb, *knuckles)


def _right_foot() -> QPainterPath:
    sole = QPainterPath(QPointF(42, -52))
    sole.cubicTo(82, -52, 90, -20, 80, 16)
    sole.cubicTo(74, 40, 76, 96, 46, 96)
    sole.cubicTo(14, 96, 22, 56, 30, 34)
    sole.cubicTo(38, 10, 16, 0, 14, -22)
    sole.cubicTo(13, -42, 24, -52, 42, -52)
    toes = ((25, -75, 15), (51, -73, 9.5), (69, -64, 8), (83, -52, 7), (92, -37, 6))
    return _joined(sole, *(_disc(*toe) for toe in toes))


def _rest() -> QPainterPath:
    ring = _disc(0, 0, 84).subtracted(_disc(0, 0, 72))
    return _joined(ring, _rounded(-30, -36, 21, 72, 7), _rounded(9, -36, 21, 72, 7))


@cache
def picture(name: str) -> QPainterPath | None:
    """For a class or a stimulus. The circle and the square have one area, so that neither is brighter."""
    drawings = {
        "right": _right_hand,
        "left": lambda: _mirrored(_right_hand()),
        "fists": lambda: _joined(_right_fist(), _mirrored(_right_fist())),
        "feet": lambda: _joined(_right_foot(), _mirrored(_right_foot())),
        "rest": _rest,
        "circle": lambda: _disc(0, 0, 80),
        "square": lambda: _rounded(-70.9, -70.9, 141.8, 141.8, 0),
    }
    return QTransform.fromScale(1 / _GRID, 1 / _GRID).map(drawings[name]()) if name in drawings else None


def draw_picture(painter: QPainter, name: str, x: float, y: float, half_size: float, colour: str) -> bool:
    """Returns whether there is one."""
    path = picture(name)
    if path is not None:
        painter.fillPath(QTransform(half_size, 0, 0, half_size, x, y).map(path), QColor(colour))
    return path is not None


def task_icon(classes: tuple[str, ...]) -> QIcon:
    pixels = QPixmap(288, 96)
    pixels.fill(Qt.GlobalColor.transparent)
    with QPainter(pixels) as painter:
        painter.setRenderHint(QPainter.Antialiasing)
        for place, name in enumerate(classes):
            draw_picture(painter, name, 144 + 96 * (place - (len(classes) - 1) / 2), 48, 43, ACCENT)
    icon = QIcon(pixels)
    icon.addPixmap(pixels, QIcon.Mode.Selected)
    return icon


def app_icon() -> QIcon:
    """A head from above, with a wave in it."""
    pixels = QPixmap(256, 256)
    pixels.fill(Qt.GlobalColor.transparent)
    with QPainter(pixels) as painter:
        painter.setRenderHint(QPainter.Antialiasing)
        head = _joined(_disc(128, 138, 110), _stroke(20, (108, 40), (128, 14), (148, 40)))
        painter.fillPath(head, QColor(ACCENT))
        painter.setPen(QPen(QColor("white"), 17, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin))
        wave = ((48, 140), (80, 140), (102, 88), (130, 196), (156, 112), (174, 140), (208, 140))
        painter.drawPolyline(QPolygonF([QPointF(*point) for point in wave]))
    return QIcon(pixels)

"""Colours and text for the participant's display. Lengths are hundredths of its shorter side, from its centre."""

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

BACKGROUND, BRIGHT, DIM, TRACK = "#20252B", "#F2F4F7", "#A3ADB9", "#39414B"
BLUE, ORANGE = "#56B4E9", "#E69F00"
_FINE = 10  # fonts have whole sizes only


def write(
    painter: QPainter, text: str, top: float, size: float, colour: str, x: float = 0, width: float = 96,
    lines: int = 1, left: bool = False,
) -> None:  # fmt: skip
    """Centred on `x`, unless `left`. Text that needs more than its lines is made smaller."""
    if not text:
        return
    painter.save()
    painter.scale(1 / _FINE, 1 / _FINE)
    box = QRectF(_FINE * (x - width / 2), _FINE * top, _FINE * width, _FINE * 1.25 * size * lines)
    flags = int(Qt.AlignmentFlag.AlignLeft if left else Qt.AlignmentFlag.AlignHCenter) | int(Qt.TextFlag.TextWordWrap)
    font = painter.font()
    for shrunk in (1, 0.8, 0.65, 0.5, 0.4):
        font.setPixelSize(round(_FINE * size * shrunk))
        needed = QFontMetricsF(font).boundingRect(box, flags, text)
        if needed.height() <= box.height() and needed.width() <= box.width():
            break
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(box, flags, text)
    painter.restore()


def stroke(painter: QPainter, colour: str, width: float, *lines: list[tuple[float, float]]) -> None:
    painter.setPen(QPen(QColor(colour), width, cap=Qt.PenCapStyle.RoundCap, join=Qt.PenJoinStyle.RoundJoin))
    for line in lines:
        painter.drawPolyline(QPolygonF([QPointF(*point) for point in line]))


def disc(painter: QPainter, colour: str | QColor, x: float, y: float, radius: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(QPointF(x, y), radius, radius)


def block(painter: QPainter, colour: str, left: float, top: float, width: float, height: float) -> None:
    painter.fillRect(QRectF(left, top, width, height).normalized(), QColor(colour))

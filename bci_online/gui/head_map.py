"""The head from above, nose up: electrodes by quality, or a topography with its colour scale."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QImage, QLinearGradient, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QWidget
from scipy.spatial.distance import pdist

from bci_online.common.stream import Array
from bci_online.dsp.electrodes import flat_positions
from bci_online.dsp.quality import GOOD
from bci_online.reports.palette import DIVERGING, INK, MUTED, QUALITY
from bci_online.reports.topography import head_image, head_outline

_CENTRED = Qt.AlignmentFlag.AlignCenter


class Head(QWidget):
    """The outline of a head. A subclass paints under and over it."""

    footer = 0
    """Pixels kept free below the head."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(90, 90 + self.footer)
        self.electrodes: Sequence[str] = ()

    @property
    def radius(self) -> float:
        return min(self.width(), self.height() - self.footer) / 2.36

    def point(self, x: float, y: float) -> QPointF:
        return QPointF(self.width() / 2 + self.radius * x, (self.height() - self.footer) / 2 - self.radius * (y - 0.03))

    def places(self) -> list[QPointF]:
        return [self.point(*place) for place in flat_positions(self.electrodes)]

    def paintEvent(self, _: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.Antialiasing | QPainter.SmoothPixmapTransform)
            self.paint_under(painter)
            painter.setPen(QPen(QColor(MUTED), 1))
            for line in head_outline():
                painter.drawPolyline(QPolygonF([self.point(*place) for place in line]))
            for side, x in (("L", -0.95), ("R", 0.95)):
                painter.drawText(_around(self.point(x, -0.9), 12), _CENTRED, side)
            self.paint_over(painter)

    def paint_under(self, painter: QPainter) -> None: ...

    def paint_over(self, painter: QPainter) -> None: ...


class ElectrodeMap(Head):
    """Each electrode in the colour of its quality, ringed if the decoder uses it."""

    clicked = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._faults: Mapping[str, str] = {}
        self._used: Collection[str] = ()
        self._pins: Mapping[str, str] = {}
        self._nearest_pair = 2.0

    def show_electrodes(
        self, electrodes: Sequence[str], faults: Mapping[str, str], used: Collection[str],
        pins: Mapping[str, str] | None = None,
    ) -> None:  # fmt: skip
        """`pins` are written under the electrodes' names."""
        shown = electrodes, faults, used, pins or {}
        if shown != (self.electrodes, self._faults, self._used, self._pins):
            self.electrodes, self._faults, self._used, self._pins = shown
            distances = pdist(flat_positions(electrodes))  # a few places have two names, such as O9 and I1
            self._nearest_pair = float(distances[distances > 1e-6].min(initial=2.0))
            self.update()

    @property
    def marker_radius(self) -> float:
        """In pixels, with its ring. No two markers touch."""
        return self.radius * min(0.125, 0.49 * self._nearest_pair)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for name, place in zip(self.electrodes, self.places(), strict=True):
            if event and _around(place, self.marker_radius).contains(event.localPos()):
                self.clicked.emit(name)

    def paint_over(self, painter: QPainter) -> None:
        ring = min(2.0, self.marker_radius / 6)
        size, font = self.marker_radius - ring / 2, painter.font()
        font.setPixelSize(max(1, round((0.62 if self._pins else 0.78) * size)))
        painter.setFont(font)
        for name, place in zip(self.electrodes, self.places(), strict=True):
            fault = self._faults.get(name, GOOD)
            painter.setBrush(QColor(QUALITY[fault]))
            painter.setPen(QPen(QColor(INK if name in self._used else "white"), ring))
            # A faulty electrode is square, so that colour is not the only sign.
            if fault == GOOD:
                painter.drawEllipse(_around(place, size))
            else:
                painter.drawRoundedRect(_around(place, 0.83 * size), 0.4 * size, 0.4 * size)
            painter.setPen(QColor("white" if fault in ("railed", "flat") else INK))
            if font.pixelSize() >= 6:
                painter.drawText(
                    _around(place, 2 * size), _CENTRED, "\n".join(filter(None, (name, self._pins.get(name))))
                )


class TopographyMap(Head):
    """Values at the electrodes, interpolated over the scalp. One without a value is a cross."""

    footer = 26

    def __init__(self) -> None:
        super().__init__()
        self._image: QImage | None = None
        self._ends = ("", "")
        self._known = np.zeros(0, bool)

    def show_values(self, electrodes: Sequence[str], values: Array, limit: float, unit: str) -> None:
        pixels = head_image(electrodes, values, limit, 64)
        self.electrodes, self._ends = electrodes, (f"−{limit:.3g} {unit}", f"+{limit:.3g} {unit}")
        self._known = np.isfinite(values)
        self._image = QImage(pixels.tobytes(), 64, 64, QImage.Format_RGBA8888).copy()
        self.update()

    def paint_under(self, painter: QPainter) -> None:
        if self._image:
            painter.drawImage(_around(self.point(0, 0), self.radius), self._image)

    def paint_over(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(INK), min(3.5, self.radius / 30), cap=Qt.PenCapStyle.RoundCap))
        places = list(zip(self.places(), self._known, strict=True))
        painter.drawPoints(QPolygonF([place for place, known in places if known]))
        painter.setPen(QPen(QColor(MUTED), 1.5))
        for cross in [_around(place, self.radius / 22) for place, known in places if not known and self._known.any()]:
            painter.drawLine(cross.topLeft(), cross.bottomRight())
            painter.drawLine(cross.topRight(), cross.bottomLeft())
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        bar = QRectF(self.point(-0.85, -1.14), self.point(0.85, -1.14) + QPointF(0, 9))
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for index, colour in enumerate(DIVERGING):
            gradient.setColorAt(index / 4, QColor(colour))
        painter.fillRect(bar, gradient)
        painter.setPen(QColor(MUTED))
        sides = (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight)
        for side, text in zip(sides, (self._ends[0], "0", self._ends[1]), strict=True):
            painter.drawText(bar.adjusted(-10, 10, 10, 24), side, text)


def _around(centre: QPointF, half: float) -> QRectF:
    return QRectF(centre.x() - half, centre.y() - half, 2 * half, 2 * half)

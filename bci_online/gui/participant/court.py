"""Draws the ball game."""

from math import cos, pi, sin

from PyQt5.QtGui import QColor, QPainter

from bci_online.app.game import Court
from bci_online.app.scenes import Scene
from bci_online.gui.participant.drawing import BLUE, BRIGHT, DIM, ORANGE, TRACK, disc, stroke, write
from bci_online.gui.pictures import draw_picture
from bci_online.reports.palette import CLASSES

_TOP, _RIM, _BALL = -21.0, 14.0, 3.0
_GOLD = "#F0E442"
_SPARKS = 22


def draw_court(painter: QPainter, scene: Scene, court: Court) -> None:
    reach = 10.0 + 5.5 * len(court.baskets)
    width = min(8.0, 0.85 * reach / (len(court.baskets) - 1))
    places = [reach * (2 * index / (len(court.baskets) - 1) - 1) for index in range(len(court.baskets))]
    _scoreboard(painter, court)
    if scene.symbol == "cue" and not draw_picture(painter, scene.word, 0, -5, 10, DIM):
        write(painter, scene.word, -9, 7, DIM, width=50)
    elif scene.symbol != "cue":
        write(painter, scene.word, -8, 5.5, DIM)
    if court.ball:
        across, down = court.ball
        sunk = min(1.0, 4 * court.since_landing) * (2 * _BALL + 0.6)
        _ball(painter, reach * across, _TOP + (_RIM - _BALL - _TOP) * down + sunk, court.factor > 2)
    for index, (name, x) in enumerate(zip(court.baskets, places, strict=True)):
        _basket(painter, name, x, width, index == court.target)
    if court.gained and court.target is not None:
        _celebrate(painter, places[court.target], court.gained, court.since_landing)


def _scoreboard(painter: QPainter, court: Court) -> None:
    write(painter, str(court.score), -35, 7, _GOLD if court.score > court.best > 0 else BRIGHT)
    write(painter, "points", -26.8, 2.4, DIM)
    if court.streak > 1:
        write(painter, f"{court.streak} in a row  ×{court.factor}", -33, 3.4, ORANGE, -25, 28)
    if court.best:
        write(painter, "New best!" if court.score > court.best else f"best {court.best}", -33, 3.4, DIM, 25, 28)


def _ball(painter: QPainter, x: float, y: float, on_a_streak: bool) -> None:
    for ring in (3, 2, 1) if on_a_streak else ():
        disc(painter, QColor(240, 228, 66, 36), x, y - 0.5 * ring, _BALL + 0.6 * ring)
    disc(painter, ORANGE, x, y, _BALL)
    stroke(painter, "#7A4B00", 0.25, [(x - _BALL, y), (x + _BALL, y)], [(x, y - _BALL), (x, y + _BALL)])


def _basket(painter: QPainter, name: str, x: float, half: float, is_target: bool) -> None:
    colour, bottom = BLUE if is_target else "#5B6775", _RIM + 8.5
    strands = [[(x + half * top, _RIM), (x + 0.6 * half * end, bottom)] for top, end in _NET]
    stroke(painter, colour if is_target else TRACK, 0.3, *strands, [(x - 0.6 * half, bottom), (x + 0.6 * half, bottom)])
    stroke(painter, colour, 1.2, [(x - half, _RIM), (x + half, _RIM)])
    write(painter, name, bottom + 1.2, 3.6, BRIGHT if is_target else DIM, x, 2.3 * half)


_NET = [(-1, -1), (-1, 0), (-0.33, -1), (-0.33, 1), (0.33, -1), (0.33, 1), (1, 0), (1, 1)]


def _celebrate(painter: QPainter, x: float, gained: int, seconds: float) -> None:
    for spark in range(_SPARKS):
        angle, speed = pi * (0.12 + 0.76 * spark / (_SPARKS - 1)), 22 + 9 * (spark * 7 % 4)
        y = _RIM - speed * sin(angle) * seconds + 26 * seconds**2
        disc(
            painter,
            CLASSES[spark % len(CLASSES)],
            x + 0.6 * speed * cos(angle) * seconds,
            y,
            max(0, 0.9 - 0.7 * seconds),
        )
    write(painter, f"+{gained}", _RIM - 10 - 6 * min(seconds, 1), 6, _GOLD, x, 24)

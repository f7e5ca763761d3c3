"""Draws a cued trial. It stays around the centre, so that nothing pulls the eyes aside."""

from PyQt5.QtGui import QPainter

from bci_online.app.game import left_to_right
from bci_online.app.scenes import Scene
from bci_online.gui.participant.drawing import BLUE, BRIGHT, DIM, ORANGE, TRACK, block, disc, stroke, write
from bci_online.gui.pictures import draw_picture

_ARROWS = {"left": -1, "right": 1}


def draw_trial(painter: QPainter, scene: Scene, classes: tuple[str, ...]) -> None:
    _symbol(painter, scene)
    if scene.probabilities:
        by_class = dict(zip(classes, scene.probabilities, strict=True))
        in_order = {name: by_class[name] for name in left_to_right(classes)}
        (_bar if len(classes) == 2 else _columns)(painter, in_order)


def _symbol(painter: QPainter, scene: Scene) -> None:
    match scene.symbol:
        case "cross":
            stroke(painter, BRIGHT, 0.9, [(-5, 0), (5, 0)], [(0, -5), (0, 5)])
        case "correct":
            stroke(painter, BLUE, 2.6, [(-8, 0), (-2.4, 6.4), (8.6, -7)])
        case "wrong":
            stroke(painter, ORANGE, 2.6, [(-6.4, -6.4), (6.4, 6.4)], [(-6.4, 6.4), (6.4, -6.4)])
        case "relax":
            disc(painter, BRIGHT, 0, 0, 1.2)  # something for the eyes to stay on
        case "circle" | "square":
            draw_picture(painter, scene.symbol, 0, 0, 14, BRIGHT)
        case "cue":
            if not draw_picture(painter, scene.word, 0, -1, 12, BRIGHT):
                write(painter, scene.word, -6, 9, BRIGHT, width=64)
                return
            if side := _ARROWS.get(scene.word):
                stroke(painter, BRIGHT, 1.5, [(14 * side, -4), (18 * side, 0), (14 * side, 4)])
    write(painter, scene.word, -22, 5, BRIGHT, width=64)


def _bar(painter: QPainter, probabilities: dict[str, float]) -> None:
    """For two classes: a bar that grows from the middle towards the likelier one."""
    (first, left), (second, right) = probabilities.items()
    block(painter, TRACK, -22, 16, 44, 3.6)
    block(painter, ORANGE if right > left else BLUE, 0, 16, 22 * (right - left), 3.6)
    block(painter, DIM, -0.2, 14.8, 0.4, 6)
    for name, x in ((first, -14), (second, 14)):
        write(painter, name, 21, 3.4, DIM, x, 20)


def _columns(painter: QPainter, probabilities: dict[str, float]) -> None:
    """For more classes: a column for each, the likeliest in colour, with a line where all would be equal."""
    bottom, height, width, spacing = 27, 13, 7, 12
    for place, (name, probability) in enumerate(probabilities.items()):
        left = spacing * (place - (len(probabilities) - 1) / 2) - width / 2
        leads = probability == max(probabilities.values()) > min(probabilities.values())
        block(painter, TRACK, left, bottom, width, -height)
        block(painter, ORANGE if leads else DIM, left, bottom, width, -height * probability)
        block(painter, BRIGHT, left - 0.8, bottom - height / len(probabilities), width + 1.6, 0.2)
        write(painter, name, bottom + 0.6, 3, BRIGHT if leads else DIM, left + width / 2, spacing - 1)

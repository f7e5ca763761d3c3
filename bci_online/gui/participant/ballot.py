"""Draws a question: each answer under the movement that means it, with a column that fills as evidence adds up."""

from PyQt5.QtGui import QPainter

from bci_online.app.game import left_to_right
from bci_online.app.scenes import Ballot, Scene
from bci_online.gui.participant.drawing import BLUE, BRIGHT, DIM, ORANGE, TRACK, block, stroke, write
from bci_online.gui.pictures import draw_picture

_BOTTOM, _HEIGHT = 14.0, 28.0
_WHAT_TO_DO = {"cross": "Get ready", "go": "Now imagine your answer", "relax": "Relax"}


def draw_ballot(painter: QPainter, scene: Scene, ballot: Ballot) -> None:
    write(painter, ballot.question, -36, 5, BRIGHT, width=80, lines=2)
    is_go = scene.symbol == "go"
    write(painter, _WHAT_TO_DO.get(scene.symbol, ""), -22.5, 4.6, ORANGE if is_go else DIM)
    options = {name: (answers, probability) for name, answers, probability in ballot.options}
    spacing = min(34.0, 84 / len(options))
    width, leader = 0.55 * spacing, max(probability for _, probability in options.values())
    size = min(5.5, 1.6 * spacing / max(len(answers) or 11 for answers, _ in options.values()))  # the same for all
    for place, name in enumerate(left_to_right(tuple(options))):
        (answers, probability), x = options[name], spacing * (place - (len(options) - 1) / 2)
        leads = probability == leader > 1.02 / len(options)
        block(painter, TRACK, x - width / 2, _BOTTOM, width, -_HEIGHT)
        block(painter, BLUE if leads else "#66727F", x - width / 2, _BOTTOM, width, -_HEIGHT * probability)
        goal = _BOTTOM - _HEIGHT * ballot.confidence
        stroke(painter, BRIGHT, 0.35, [(x - width / 2 - 1.2, goal), (x + width / 2 + 1.2, goal)])
        write(painter, answers or "(no answer)", _BOTTOM + 1, size, BRIGHT if answers else DIM, x, spacing - 1)
        if not draw_picture(painter, name, x, _BOTTOM + 14.5, 5.5, BRIGHT if is_go else DIM):
            write(painter, name, _BOTTOM + 10, 3.6, DIM, x, spacing - 1)

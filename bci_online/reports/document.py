"""A session's report as one self-contained HTML page, and its trials as CSV. Users' text stays text in both."""

import base64
import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import Any, NamedTuple

from bci_online.common.errors import counted, in_english
from bci_online.common.text import as_cell
from bci_online.decoders.abilities import HasPatterns
from bci_online.decoders.base import Decoder
from bci_online.engine.events import Trial
from bci_online.reports import session_figures, statistics, wording
from bci_online.reports.answers import HEADER, Answer
from bci_online.reports.canvas import rendered
from bci_online.reports.palette import ALERT, INK, MUTED, RULE
from bci_online.reports.responses import Responses

_STYLE = f"""
body {{ font: 16px/1.5 system-ui, sans-serif; color: {INK}; max-width: 860px; margin: 2.5em auto; padding: 0 1em }}
h1 {{ margin-bottom: .4em }}
h2 {{ font-size: 1.15em; margin: 2em 0 .2em; padding-top: .8em; border-top: 1px solid {RULE} }}
.result {{ font-size: 1.25em; background: #F1F5F9; border-radius: 8px; padding: .8em 1em }}
.problem {{ border-left: 6px solid #B3261E; background: #FDECEA; padding: .6em .8em; font-weight: 600 }}
.caveat {{ border-left: 4px solid {ALERT}; background: #FFF6EE; padding: .4em .8em }}
.caption {{ color: {MUTED}; margin: 0 0 .8em }} img {{ max-width: 100%; display: block }}
table {{ border-collapse: collapse }} th {{ color: {MUTED}; font-weight: 500; white-space: nowrap }}
td, th {{ text-align: left; vertical-align: top; padding: .25em 1.6em .25em 0; border-bottom: 1px solid {RULE} }}
"""


class Picture(NamedTuple):
    """A rendered figure. `width` is the number of pixels to show it in."""

    title: str
    caption: str
    png: bytes
    width: int


@dataclass(frozen=True)
class Report:
    """Everything that is reported of a session, as HTML, as CSV and on the app's last page."""

    trials: Sequence[Trial]
    figures: Mapping[str, Any]
    """The summary."""
    decoder: Decoder
    responses: Responses
    facts: Mapping[str, str]
    """Who, when, and with what."""
    problems: Sequence[str] = ()
    """What cost decisions or makes the result mean less. It is said first."""
    log: Sequence[tuple[float, str]] = ()
    """Pauses, outages and the operator's marks, by their seconds from the start."""
    answers: Sequence[Answer] = ()
    notes: str = ""
    """The operator's, written afterwards."""

    @cached_property
    def pictures(self) -> list[Picture]:
        return [
            Picture(
                section.title, section.caption, rendered(section.figure), round(100 * section.figure.get_figwidth())
            )
            for section in self._sections()
        ]

    def with_notes(self, notes: str) -> "Report":
        noted = replace(self, notes=notes)
        vars(noted)["pictures"] = self.pictures  # they take seconds to draw
        return noted

    def _sections(self) -> Iterator[session_figures.Section]:
        paradigm = self.decoder.paradigm
        if any(trial.cue for trial in self.trials):
            yield session_figures.per_trial(self.trials, paradigm.classes)
        if self.responses.counts.any():
            yield from session_figures.BY_PARADIGM_KIND[paradigm.kind.name](self.responses, paradigm, self.trials)
        if isinstance(self.decoder, HasPatterns) and (maps := self.decoder.patterns()):
            yield session_figures.patterns(maps, self.decoder.channels, paradigm.classes)

    def remarks(self) -> list[str]:
        lines = [*wording.choice_lines(self.figures), *wording.caveats(self.figures)]
        later = statistics.summarise([trial for trial in self.trials if not trial.warm_up], self.decoder.paradigm)
        if 0 < later["trials"] < self.figures["trials"]:
            lines.append(
                f"The warm-up trials count above. Without them, the result is {later['correct']} of {later['trials']}."
            )
        if dropped := Counter(name for trial in self.trials for name in trial.dropped):
            each = (f"{name} in {counted(count, 'trial')}" for name, count in dropped.most_common())
            lines.append(f"Left out for want of usable signal: {in_english(each, 5)}.")
        return lines

    def html(self) -> str:
        classes, figures = self.decoder.paradigm.classes, self.figures
        title = "Session report (simulated)" if figures.get("simulated") else "Session report"
        parts = [
            '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width">',
            f"<title>{title}</title><style>{_STYLE}</style><h1>{title}</h1>",
            *(f'<p class="problem">{escape(line)}</p>' for line in self.problems),
            f'<p class="result">{escape(wording.headline(figures))}<br><b>{escape(wording.verdict(figures))}</b></p>',
            *(f'<p class="caveat">{escape(line)}</p>' for line in self.remarks()),
            _table(None, self.facts.items()),
        ]
        if self.notes:
            parts.append(f'<h2>The operator’s notes</h2><p style="white-space: pre-wrap">{escape(self.notes)}</p>')
        if self.answers:
            parts += [_heading("Answers", wording.CHOICE_LIMITS), _table(HEADER, (one.row() for one in self.answers))]
        if self.log:
            entries = ((wording.clock_time(time), text) for time, text in self.log)
            parts += [_heading("What happened", "In minutes and seconds from the start."), _table(None, entries)]
        if figures["trials"]:
            chance = f"A guesser who knew how often each class comes would score {figures['chance']:.0%}."
            rows = [
                (f"cue: {name}", *row)
                for name, row in zip(classes, statistics.confusion(self.trials, classes), strict=True)
            ]
            parts += [
                _heading("Confusion matrix", chance),
                _table(("", *(f"decided {name}" for name in classes), "no decision"), rows),
            ]
        for title, caption, png, width in self.pictures:
            source = f"data:image/png;base64,{base64.b64encode(png).decode('ascii')}"
            parts += [_heading(title, caption), f'<img alt="{escape(title)}" width="{width}" src="{source}">']
        return "\n".join([*parts, *self._quality(), "</html>\n"])

    def _quality(self) -> Iterator[str]:
        responses = self.responses
        faulty = {name for name, _ in responses.fault_seconds}
        count = len(responses.electrodes)
        summary = f"{count - len(faulty)} of {count} electrodes were good throughout. {wording.transport(self.figures)}"
        yield _heading("Signal quality", summary)
        if faulty:
            rows = [
                (name, f"{seconds / responses.seconds:.0%}", *wording.fault_lines({name: fault}))
                for (name, fault), seconds in responses.fault_seconds.most_common()
            ]
            yield _table(("electrode", "of the time", "fault"), rows)

    def csv(self) -> str:
        classes, text = self.decoder.paradigm.classes, io.StringIO()
        writer = csv.writer(text)
        flags = ("warm_up", "calibration", "reason", "simulated")
        writer.writerow(["index", "time", "cue", "decision", "correct", *(f"p_{name}" for name in classes), *flags])
        for trial in self.trials:
            correct = "" if trial.calibration or trial.cue is None else int(trial.decision == trial.cue)
            probabilities = [round(trial.probabilities[name], 6) if trial.probabilities else "" for name in classes]
            row = [
                trial.index,
                round(trial.time, 4),
                trial.cue,
                trial.decision,
                correct,
                *probabilities,
                int(trial.warm_up),
            ]
            writer.writerow(
                map(as_cell, [*row, int(trial.calibration), trial.reason, int("simulated" in self.figures)])
            )
        return text.getvalue()


def _heading(title: str, caption: str) -> str:
    return f'<h2>{escape(title)}</h2><p class="caption">{escape(caption)}</p>'


def _table(header: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)] if header else []
    for first, *cells in rows:
        lines.append(f"<th>{escape(str(first))}</th>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in cells))
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"

"""A table of numbers as people and spreadsheets save it: its delimiter, decimal mark, header and rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, listing
from bci_online.common.stream import Array
from bci_online.common.text import encoding_of

Row = tuple[int, list[str]]
"""A line number and its cells."""
_NUMERIC = re.compile(r"[+\-−]?(\d[\d.,' \u00a0\u202f]*|[.,]\d+)(e[+-]?\d+)?|nan", re.IGNORECASE)
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}
_SPOILT = re.compile(r"\([\d.,]+\)|[\d.,]+-|#[A-Z/0]+[!?]|#N/A")  # what a spreadsheet can make of a number
_SPACED_COMMAS = re.compile(r"\d+(, -?\d+,\d+){3}")  # as early OpenBCI versions wrote where decimals have commas
_HEAD = 300  # lines from which the layout is worked out


class Table:
    """A text file of rows and columns, with its encoding, delimiter and header worked out."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._encoding = encoding_of(file.read(400))
        self._spaced_commas, self._skipped_columns = False, 0
        lines = list(islice((line for line in self._lines() if line.strip()), _HEAD))
        if all(_SPACED_COMMAS.match(line) for line in lines[-3:]):
            self._spaced_commas, lines = True, [line.replace(", ", ";") for line in lines]
        self._delimiter = next((delimiter for delimiter in "\t;,| " if self._splits_numbers(lines, delimiter)), "")
        if not self._delimiter:
            raise InputError(f"{path} holds no table of numbers. Give a row a sample and a column a channel.")
        head = list(islice(self._parsed(self._lines()), _HEAD))
        first = next((index for index, (_, cells) in enumerate(head) if _is_data(cells)), 0)
        if len(head) > first + 1 and _numbers_the_columns(head[first][1]):  # pandas' titles, and its index if any
            self._skipped_columns = int(not head[first][1][0])
            head = list(islice(self._parsed(self._lines()), _HEAD))
            del head[first]
        self._first_line = head[first][0]
        self.preamble = [" ".join(cells) for _, cells in head[:first]]
        self.sample = [row for row in head[first:] if _is_data(row[1])] or head
        width = Counter(map(_width, (cells for _, cells in self.sample))).most_common(1)[0][0]
        # The nearest row above with a distinct name for most columns: not a title, and not a row of units.
        named = [c for _, c in head[:first] if _width(c) >= width - 1 and 2 * len(set(c) - {""}) > _width(c) > 1]
        self._header_row = named[-1] if named and not named[-1][0].startswith("%") else []
        self.header = self._header_row[: _width(self._header_row)]
        self.width = len(self.header) or max(_width(cells) for _, cells in self.sample)
        if self.width > limits.CHANNELS:
            raise InputError(f"{path} has over {limits.CHANNELS} columns. Give a row a sample, not a channel.")
        self._needed = min(width, self.width) - 1
        self._decimal_comma = False
        self.cut_short = False

    def _lines(self) -> Iterator[str]:
        # A legacy code page can spoil only text, which is checked where it matters: in markers.
        with self.path.open(encoding=self._encoding, errors="replace") as file:
            while line := file.readline(limits.HEADER_BYTES):
                if len(line) == limits.HEADER_BYTES:
                    raise InputError(f"{self.path} has a line of over 4 MB. Give a row a sample, not a channel.")
                line = line.replace("\0", "").lstrip("\ufeff")
                yield line.replace(", ", ";") if self._spaced_commas else line

    def _parsed(self, lines: Iterable[str], delimiter: str = "") -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=delimiter or self._delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if any(cells := [cell.strip() for cell in cells[self._skipped_columns :]]):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{self.path}, line {reader.line_num}: {error}. Check its quotes.") from None

    def _splits_numbers(self, lines: list[str], delimiter: str) -> bool:
        rows = [cells for _, cells in self._parsed(lines, delimiter)][-20:]
        return 2 * sum(map(_is_data, rows)) >= len(rows) > 0

    def rows(self) -> Iterator[Row]:
        """The data rows, each as wide as the table. A last line that was cut short is left out."""
        short = None
        for line, cells in self._parsed(self._lines()):
            if line < self._first_line or cells == self._header_row or _is_comment(cells):
                continue
            if short or any(cells[self.width :]):
                raise InputError(
                    f"{self.path}, line {short or line}: the row does not have {self.width} cells like the others. "
                    "Mend or delete it. (Decimal commas need semicolons between the cells.)"
                )
            if len(cells) < self._needed:
                short = line
            else:
                yield line, cells + [""] * (self.width - len(cells))
        self.cut_short = short is not None

    def settle_decimal_mark(self, columns: list[int]) -> None:
        """Decide from the first rows of these columns whether a comma is a decimal mark or groups thousands."""
        cells = [(line, row[at]) for line, row in self.sample for at in columns if at < len(row)]
        commas = [(line, cell) for line, cell in cells if "," in cell and _NUMERIC.fullmatch(cell)]
        if any(not re.fullmatch(r"[+\-−]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", cell) for _, cell in commas):
            self._decimal_comma = True
        elif commas and not any("." in cell or cell.count(",") > 1 for _, cell in cells):
            raise InputError(
                f'{self.path}, line {commas[0][0]}: the comma in "{commas[0][1]}" could mark decimals or '
                "thousands. Save the file with decimal points and no thousands separators."
            )

    def numbers(self, rows: list[Row], columns: list[int]) -> Array:
        """(n_rows, n_columns), with NaN for an empty cell."""
        cells = [row[at] for _, row in rows for at in columns]
        try:
            if self._decimal_comma:
                if "." in "".join(cells):
                    raise ValueError
                cells = [cell.replace(",", ".") for cell in cells]
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            values = np.array([self._number(row[at], line) for line, row in rows for at in columns])
        return values.reshape(len(rows), len(columns))

    def _number(self, cell: str, line: int) -> float:
        if cell.casefold() in _MISSING:
            return np.nan
        group = r"[.' \u00a0\u202f]" if self._decimal_comma else r"[,' \u00a0\u202f]"
        text = cell.replace("−", "-")
        if grouped := re.match(rf"[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+(?!\d)", text):
            text = re.sub(group, "", grouped[0]) + text[grouped.end() :]
        try:
            if self._decimal_comma and "." in text:
                raise ValueError
            return float(text.replace(",", ".") if self._decimal_comma else text)
        except ValueError:
            mark = "comma" if self._decimal_comma else "point"
            raise InputError(
                f'{self.path}, line {line}: "{listing([cell])}" is not a number with a decimal {mark}, like those '
                "at the top. Mend it, or leave the cell empty."
            ) from None


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def stands_for_number(cell: str) -> bool:
    return is_numeric(cell) or bool(_SPOILT.fullmatch(cell))


def _numbers_the_columns(cells: list[str]) -> bool:
    titles = cells[not cells[0] : _width(cells)]
    return len(titles) > 2 and titles == [str(number) for number in range(len(titles))]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%")) and not _SPOILT.fullmatch(cells[0])


def _is_data(cells: list[str]) -> bool:
    numeric = sum(map(stands_for_number, cells))
    return numeric >= 2 and 2 * numeric >= sum(map(bool, cells)) and not _is_comment(cells)


def _width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)

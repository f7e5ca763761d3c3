"""Text as people save and type it. Every text file and option value is read through here."""

import codecs
import re

from bci_online.common.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)


def encoding_of(start: bytes) -> str:
    """The encoding of a file that starts with these bytes: by its mark, by UTF-16's zeros, or UTF-8."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    start = start[:400]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > len(start) / 4 > 4 * start[others::2].count(0):
            return encoding
    return "utf-8"


def decode(data: bytes, name: str) -> str:
    """A whole file as text with plain line ends. A legacy code page is ambiguous, and so refused."""
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: byte 0x{data[error.start]:02x} is not UTF-8, and the file does not say "
            "which code page it uses. Save it as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def split_list(value: str) -> list[str]:
    """The items of an option such as `C3, Cz; C4`. An empty item keeps its place, except at the end."""
    items = [item.strip().strip("\"'“”‘’").strip() for item in re.split(r"[,;\t\n]", value.strip("\ufeff"))]
    while items and not items[-1]:
        items.pop()
    return items


def marker_key(text: str) -> str:
    """The form in which markers are compared: `Left ` is `left`; `2.000000` and `Stimulus/S  2` are `2`."""
    key = re.sub(r"^(stimulus|comment|/marker)/(?=.)", "", " ".join(text.split()).casefold())
    key = re.sub(r"^s ?(?=\d+$)", "", key)  # as BrainVision writes a trigger's value
    if len(key) < 40 and _NUMBER.fullmatch(key):
        number = float(key.replace(",", "."))
        if "," not in key or number.is_integer():  # `1,2` is more likely a pair than a fraction
            return str(int(number)) if number.is_integer() else repr(number)
    return key


def printable(text: str) -> str:
    """Text from a file or a stream, without the control characters that would command a terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def as_cell(value: object) -> object:
    """For a table. A spreadsheet would run text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

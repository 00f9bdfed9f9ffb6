"""Rows of cells, from text with any separator or from a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from mesa_mg.files.ids import with_gaps_marked
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.comments import TaggedRows

SPACE = " "  # stands for any run of spaces and tabs
HEAD_ROWS = 10_000  # that a table's layout is judged by
MAX_LINE = 1_000_000
MAX_IDLE_LINES = 2_000_000  # comments and bare separators in a run; Excel writes up to a million
_KEPT_COMMENTS = 1000
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACE: "spaces"}

_COMMENT_MARKS = ("#", "%")
_TAG = re.compile(r"[#%][^\W\d]")
_EXCEL_HINT = re.compile(rb'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
_FILLED_LINE = re.compile(rb"\S[^\n]*")
_EMPTY_LINES = re.compile(rb"\s*\n")
_ENCLOSED = re.compile(r'"[^"]*"|\{[^{}]*\}|\([^()]*\)')
_SPACED_EDGE = re.compile(r"\d+( +\d+(\s|$)|\t\d+ +\d)|[^\s,;]+ +[^\s,;]+ +\d+,\d+$")
# In quotes; a tuple or a dict of attributes as NetworkX writes them; or bare.
_WORD = re.compile(r'"(?:[^"]|"")*+"(?![^ \t])|\([^()]*\)(?![^ \t])|\{(?:\}$|[\'"].*)|[^ \t]+')
_DICT_WEIGHT = re.compile(
    r"""['"]weight['"]: *(?:np\.\w+\()?'?(.*?)(?:, |[})']|$)""", re.IGNORECASE
)
_IS_INTRICATE = re.compile(r'["({#%]|[^ -~\t\n]').search


class Row(NamedTuple):
    """A row of a table, with the number of its line."""

    line: int
    cells: list[str]  # without the empty ones at the end
    span: int  # with them

    @property
    def text(self) -> str:
        """The cells that are not empty, for a message."""
        return " ".join(filter(None, self.cells))

    def cell(self, column: int) -> str:
        """The text in this column; empty if the row is shorter."""
        return self.cells[column] if column < len(self.cells) else ""


def how_it_starts(rows: list[Row]) -> str:
    """A sentence for a message, which shows the first rows."""
    return f"It starts {', '.join(quoted(' | '.join(row.cells)) for row in rows[:3])}."


def make_row(line: int, cells: list[str]) -> Row:
    """A row without the empty cells at its end."""
    span = len(cells)
    while cells and not cells[-1].strip():
        cells.pop()
    return Row(line, cells, span)


class CellTable:
    """Rows of cells. `head` has the first that are not empty, and `take` gives the others."""

    separator: str | None = None

    def __init__(self, rows: Iterable[Row]) -> None:
        self.preamble: list[Row] = []  # the comments above the first row, each as one cell
        self._rows = iter(rows)
        self.head = self.take(HEAD_ROWS)

    @property
    def comma_is_likely(self) -> bool:
        """As the decimal mark, where nothing else shows it."""
        return self.separator == ";"

    def take(self, count: int | None = None) -> list[Row]:
        """The next `count` rows, or all the rest."""
        return list(islice(self._rows, count))

    def count_rest(self) -> int:
        """How many rows are still to be taken."""
        rest = self.take()
        self._rows = iter(rest)
        return len(rest)

    def spread(self) -> list[Row]:
        """Some rows from all over the rest, which stays to be taken: a sorted head misleads."""
        rest = self.take()
        self._rows = iter(rest)
        return rest[:: len(rest) // HEAD_ROWS + 1]

    def add_notices(self, reading: Reading) -> None:
        """Say what was passed over, once all rows are taken."""


class TextTable(CellTable):
    """The rows of text, split at a separator that is given or detected."""

    def __init__(
        self,
        data: bytes,
        separator: str | None = None,
        *,
        trim: bool = True,
        is_row: Callable[[list[str]], bool] | None = None,
    ) -> None:
        """`is_row` tells, where that can be known, whether a line with # in front is data."""
        self.offset = 0  # of the first byte that is not yet read
        self.line = 0  # the last that was read
        if hint := _EXCEL_HINT.match(data):
            separator, self.offset, self.line = hint[1].decode(), hint.end(), 1
        self.separator: str = separator or _detect_separator(data)
        self.data = with_gaps_marked(data, self.separator)
        self._trim = trim
        self._is_row = is_row or TaggedRows(data, self.split)
        self._notices_tags = is_row is None
        self._comments: list[int] = []
        self._tagged: list[int] = []
        self._lines = self._read_lines()
        super().__init__(self._read_rows())

    def count_rest(self) -> int:
        """Roughly: empty lines and comments between the rows count too."""
        rest = self.data[self.offset :].strip()
        return rest.count(b"\n") + bool(rest)

    def spread(self) -> list[Row]:
        step = max(1, (len(self.data) - self.offset) // HEAD_ROWS)
        starts = (self.data.find(b"\n", at) + 1 for at in range(self.offset, len(self.data), step))
        found = (_FILLED_LINE.match(self.data, at) for at in dict.fromkeys(starts) if at)
        rows = (self.split(line[0].decode()) for line in found if line)
        width = self.head[-1].span
        return [Row(0, cells, width) for cells in rows if len(cells) == width]

    def add_notices(self, reading: Reading) -> None:
        reading.notice_lines("Skipped comments between the rows", self._comments)
        reading.notice_lines("Took a leading # or % for part of a name", self._tagged)

    def split(self, text: str) -> list[str]:
        """One line's cells, for text that needs no care."""
        separator = None if self.separator == SPACE else self.separator
        text = re.sub(r"\{.*\}$", "{}", text) if text.endswith("}") else text
        return [cell.strip(' \t"') for cell in text.split(separator)]

    def _read_lines(self) -> Iterator[str]:
        stream = io.BytesIO(self.data)
        while True:
            stream.seek(self.offset)  # which the bulk reader moves too
            raw = stream.readline(MAX_LINE + 1)
            if not raw:
                return
            if len(raw) > MAX_LINE:
                raise Fault(
                    f"The line is over the limit of {MAX_LINE:,} bytes. Put each row on its own.",
                    self.line + 1,
                )
            self.offset += len(raw)
            self.line += 1
            yield raw.decode()

    def _skip_empty_lines(self) -> None:
        if empty := _EMPTY_LINES.match(self.data, self.offset):
            self.line += self.data.count(b"\n", self.offset, empty.end())
            self.offset = empty.end()

    def _read_rows(self) -> Iterator[Row]:
        started, idle = False, 0
        for text in self._lines:
            idle += 1
            if idle > MAX_IDLE_LINES:
                raise Fault(
                    f"{MAX_IDLE_LINES:,} lines on end have no data. Delete them.", self.line
                )
            line, bare = self.line, text.strip().lstrip("\ufeff")  # joined files keep their marks
            if not bare:
                self._skip_empty_lines()
                continue
            if bare.startswith(_COMMENT_MARKS):
                if not (self._is_row(self.split(bare)) or (started and self._is_tagged_row(bare))):
                    if started:
                        self._comments.append(line)
                    else:
                        self.preamble[_KEPT_COMMENTS:] = [Row(line, [bare], 1)]
                    continue
                self._tagged += [line] * self._notices_tags
            if self.separator == SPACE:
                cells = _words(bare, line, self._is_row) if _IS_INTRICATE(bare) else bare.split()
            else:
                cells = self._fields(text.lstrip("\ufeff"), line)
            row = make_row(line, cells)
            if row.cells:
                started, idle = True, 0
                yield row

    def _is_tagged_row(self, text: str) -> bool:
        """Whether it starts with a name such as #physics, and is no comment."""
        return self.separator != SPACE and self.separator in text and bool(_TAG.match(text))

    def _fields(self, text: str, line: int) -> list[str]:
        if "{" in text and (
            found := re.match(rf"""([^"]*?)[{self.separator}] *(\{{(?:['"].*|\}}))\s*$""", text)
        ):
            cells = found[1].split(self.separator)
            cells.append(_weight_after(cells, found[2], line) if cells[1:] else found[2])
        elif '"' in text:
            cells = self._quoted_fields(text, line)
        elif self.separator == "\t" and "\t" not in text and _SPACED_EDGE.match(text):
            cells = text.split()
        else:
            cells = text.removesuffix("\n").split(self.separator)
        return [cell.strip() for cell in cells] if self._trim else cells

    def _quoted_fields(self, text: str, line: int) -> list[str]:
        # csv's strict mode finds unclosed quotes, but minds a space after a closed one too.
        closed = rf'((?:^|[{self.separator}]) *+"(?:[^"]|"")*+") +(?=[{self.separator}]|$)'
        try:
            return self._record(chain([text], self._lines))
        except csv.Error:
            try:
                if self.line == line:
                    return self._record([re.sub(closed, r"\1", text)])
            except csv.Error:
                pass
        raise _unclosed_quote(line)

    def _record(self, lines: Iterable[str]) -> list[str]:
        return next(csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True))


def _unclosed_quote(line: int) -> Fault:
    return Fault(
        'A quote is not closed, or text follows it. Put the whole name in quotes, with "" for a '
        "quote inside it.",
        line,
    )


def _words(text: str, line: int, is_row: Callable[[list[str]], bool]) -> list[str]:
    cells: list[str] = []
    for match in _WORD.finditer(text):
        word = match[0]
        if len(cells) >= 2 and word.startswith(_COMMENT_MARKS) and not is_row([word]):
            break
        if len(cells) >= 2 and word[0] == "{":
            cells += filter(None, [_weight_after(cells, word, line)])
        elif word[0] != '"':
            cells.append(word)
        elif len(word) > 1 and word[-1] == '"':
            cells.append(word[1:-1].replace('""', '"').strip())
        else:
            raise _unclosed_quote(line)
    return cells


def dict_weight(attributes: str) -> str:
    """The weight in a dict as NetworkX writes it, or else no text."""
    return "".join(_DICT_WEIGHT.findall(attributes)[:1])


def _weight_after(cells: list[str], attributes: str, line: int) -> str:
    if "}" not in attributes:
        raise Fault(
            "The attributes are cut off by a line break. Write the edges with data=False.", line
        )
    if len(cells) > 2:
        raise Fault(
            f"{len(cells)} cells stand before the attributes, so a name holds the separator. "
            "Write the edges again with one that no name holds, such as a tab.",
            line,
        )
    return dict_weight(attributes)


def _detect_separator(data: bytes) -> str:
    """The one that most lines have, outside quotes and brackets."""
    lines = [match[0][:2000].rstrip(b" ") for match in islice(_FILLED_LINE.finditer(data), 1000)]
    rows = [line for line in lines if not line.startswith((b"#", b"%"))] or lines
    sample = [_ENCLOSED.sub("_", row.decode(errors="ignore")) for row in rows[:200]]
    sample = [re.sub(r"([,;])\t", r"\1", text) for text in sample]
    if 2 * sum(bool(_SPACED_EDGE.match(text)) for text in sample) >= len(sample):
        return SPACE

    def share(separator: str) -> float:
        found = [separator in text for text in sample]
        late = found[len(found) // 2 :]  # a title weighs less
        return (sum(found) / len(found) + sum(late) / len(late)) / 2

    def evenness(separator: str) -> int:
        return max(Counter(text.count(separator) for text in sample).values())

    best = max("\t;,|", key=lambda separator: (share(separator), evenness(separator)))
    evenly_spaced = len({len(text.split()) for text in sample}) == 1
    if share(best) < 0.5 or (best == "\t" and share(best) < 1 and evenly_spaced):
        return SPACE
    return best

"""From the cells at the ends of the edges to nodes: one for each id, and none for a gap."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_mg.files.ids import MISSING, MISSING_WORDS, notice_lookalikes, unfloated
from mesa_mg.files.listing import DIRECTION_WORDS, UNSTATED, Listing, Positions, Weights
from mesa_mg.files.numbers import is_number, is_plain_integer
from mesa_mg.files.reading import Fault, Reading, quoted

_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+1[1-9]")  # as a spreadsheet saves a long number
_GAP = -1


@dataclass
class EdgeCells:
    """The columns of some rows of edges, as lists of text or as Arrow's arrays of it."""

    lines: Any = field(default_factory=list)
    sources: Any = field(default_factory=list)
    targets: Any = field(default_factory=list)
    weights: Any = field(default_factory=list)
    directions: Any = field(default_factory=list)


class EdgeColumns(NamedTuple):
    """A whole edge table, as each of its readers gives it: by row, in bulk and from memory."""

    names: list[str] | NDArray[np.int64]  # the distinct ids
    ends: Positions  # the place among them of each source and target in turn
    weights: Weights | None
    directions: list[str]
    lines: NDArray[np.int64]


def list_edges(
    file_format: str, columns: EdgeColumns, reading: Reading
) -> tuple[Listing, NDArray[np.int64]]:
    """The listing, and each edge's line. Integers ascend, and names go by first appearance."""
    names, ends, weights, stated, lines = columns
    nodes: Sequence[Hashable]
    if isinstance(names, list):
        names, ends = _one_id_each(names, ends, lines, reading)
    if isinstance(names, list):
        nodes = names
    else:
        order = np.argsort(names, kind="stable")
        if (np.diff(order) < 0).any():
            ends = np.append(np.argsort(order), _GAP).astype(np.int32)[ends]
        nodes = names[order].tolist()
    listing = Listing(file_format, nodes, ends[::2], ends[1::2], weights)
    if stated:
        words = [DIRECTION_WORDS.get(word.lower(), UNSTATED) for word in stated]
        listing = replace(listing, directions=np.array(words, np.int8))
    if ends.min(initial=0) == _GAP:
        whole = (listing.sources != _GAP) & (listing.targets != _GAP)
        reading.notice_lines(
            "An end is missing, so the node was kept with no edge", lines[~whole].tolist()
        )
        return listing.only(whole), lines[whole]
    return listing, lines


def _one_id_each(
    names: list[str], ends: Positions, lines: Any, reading: Reading
) -> tuple[list[str] | NDArray[Any], Positions]:
    words = [name for name in names if not _is_integer(name)]
    if words and (changes := _changes(names, words, reading)):
        positions: dict[str | None, int] = {None: _GAP}
        changed = (changes.get(name, name) for name in names)
        codes = [positions.setdefault(name, len(positions) - 1) for name in changed]
        names, ends = (
            [name for name in positions if name is not None],
            np.array(codes, np.int32)[ends],
        )
        words = [name for name in names if not _is_integer(name)]
    if not words:
        return np.array([int(name) for name in names], object), ends  # some ids pass 64 bits
    _check_names(names, words, ends, lines, reading)
    return names, ends


def _is_integer(name: str) -> bool:
    return name[0] <= "9" and is_plain_integer(name)


def _changes(names: list[str], words: list[str], reading: Reading) -> dict[str, str | None]:
    """What to call a name that is another's in a second spelling; None if it stands for a gap."""
    # An accented letter is the same whether it is stored as one character or as two.
    changes: dict[str, str | None] = {
        word: unicodedata.normalize("NFC", word) for word in words if not word.isascii()
    }
    if changes:  # so is a number in full-width digits
        known = set(names)
        digits = {word: unicodedata.normalize("NFKC", word) for word in changes if word.isdecimal()}
        changes |= {word: number for word, number in digits.items() if number in known}
    gaps = MISSING_WORDS.intersection(words)
    are_numbers = (
        gaps and len(gaps) < len(names) and all(is_number(w) for w in words if w not in gaps)
    )
    changes |= dict.fromkeys(gaps if are_numbers else gaps & {MISSING})
    floats = {
        word: whole for word in words if word[0] <= "9" and (whole := unfloated(word)) != word
    }
    if floats and len({floats.get(name, name) for name in names}) < len(names):
        written, meant = next(iter(floats.items()))
        reading.notices.append(f"Took ids such as {quoted(written)} for integers, as {meant}.")
        changes |= floats
    return changes


def _check_names(
    names: list[str], words: list[str], ends: Positions, lines: Any, reading: Reading
) -> None:
    """Look for the signs that some cell is not the node that was meant."""

    def first_line(name: str) -> int:
        return int(lines[np.argmax(ends == names.index(name)) // 2])

    for word in (word for word in words if word[0] <= "9" or word[0] == "["):
        if _SPREADSHEET_ERROR.fullmatch(word):
            problem = f"{word} is a spreadsheet's error, not a node. Mend the cell."
        elif _ROUNDED.fullmatch(word):
            problem = f"A spreadsheet has rounded an id to {word}. Save the ids as text."
        elif word[0] in "([" and word.count(word[0]) > word.count(")") + word.count("]"):
            problem = f"{quoted(word)} is half of a name or a list. Put quotes round each name."
        else:
            continue
        raise Fault(problem, first_line(word))
    last = names[ends[-2]]
    if last.lower().rstrip(":") in ("total", "totals", "sum") and (ends == ends[-2]).sum() == 1:
        reading.notice_lines(f"Took {quoted(last)} for a node", [first_line(last)])
    elif 2 * len(words) < len(names):
        reading.notice_lines(
            f"All ids are text, since {quoted(words[0])} is not a plain integer",
            [first_line(words[0])],
        )
    for word in sorted(MISSING_WORDS.intersection(words)):
        reading.notice_lines(f"Took {quoted(word)} for a node, not for a gap", [first_line(word)])
    notice_lookalikes(names, reading)

"""Nodes' ids: the two spellings that one id can get, and the words that stand for a gap."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from decimal import Decimal

from mesa_mg.files.numbers import as_number, is_plain_integer
from mesa_mg.files.reading import Reading, quoted

MISSING = "<NA>"  # as R and pandas print a gap
# These are gaps only among numbers.
MISSING_WORDS = frozenset([MISSING, "NA", "N/A", "n/a", "nan", "NaN", "None", "NULL", "null"])
_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,30})([.,]0+|(\.[0-9]{1,30})?[eE][-+][0-9]{1,2})")
_SNIFFED_BYTES = 20_000
_NAMES_COMPARED = 100_000  # typed by hand, and so perhaps in two ways, only in a small file


def node_ids(names: Sequence[str]) -> Sequence[Hashable]:
    """Integers if every name is written as a plain one, and otherwise the names."""
    return [int(name) for name in names] if all(map(is_plain_integer, names)) else names


def unfloated(name: str) -> str:
    """The integer that pandas wrote as 7.0, or R as 1e+05. Any other name stays as it is."""
    if _FLOAT.fullmatch(name) and (value := Decimal(name.replace(",", "."))) == int(value):
        return str(int(value))
    return name


def with_gaps_marked(data: bytes, separator: str) -> bytes:
    """Replace each bare NA by `MISSING` in a file of R's, which has quotes round every name."""
    if b'"' not in data[:_SNIFFED_BYTES] or b"NA" not in data:
        return data
    lines = data[:_SNIFFED_BYTES].split(b"\n")[:200]
    bare = (re.sub(rb'"[^"]*"|\b(NA|TRUE|FALSE|\d+e)\b', b"", line) for line in lines)
    worded = sum(bool(re.search(rb"[A-Za-z\x80-\xff]", text)) for text in bare)
    if 4 * worded > len(lines) or not re.search(rb'"\w+"', b"".join(lines)):
        return data
    inside = rb"[^ \t\n]" if separator == " " else f"[^{separator}\n]".encode()
    # All that comes before the next NA which is a whole cell, and that NA.
    gap = rb'((?:"[^"]*"|[^"N]+|(?!(?<!%b)NA(?!%b))N)*+)(NA)?' % (inside, inside)
    return re.sub(gap, lambda match: match[1] + MISSING.encode() * bool(match[2]), data)


def notice_lookalikes(names: Sequence[str], reading: Reading) -> None:
    """Add a notice if two names may be one node written in two ways."""
    spellings: dict[str | float, str] = {}
    for name in names[:_NAMES_COMPARED]:
        other = spellings.setdefault(_gist(name), name)
        if other != name:
            pair = f"{quoted(other)} and {quoted(name)} are different nodes."
            reading.notices.append(f"{pair} Is one a typo?")
            break


def _gist(name: str) -> str | float:
    """The same for what may be one node written in two ways: Al and AL, or 7 and 007."""
    text = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
    number = as_number(text) if text[:1].isdigit() else None
    return text if number is None or number > 2**53 else number

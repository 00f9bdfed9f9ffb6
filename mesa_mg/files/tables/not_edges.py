"""Recognise the tables that would pass for edges, and are something else."""

from __future__ import annotations

import re

from mesa_mg.files.tables import headers
from mesa_mg.files.tables.columns import REAL, TEXT, Column, Pair
from mesa_mg.files.tables.matrix_frame import TWO_MODE_ADVICE
from mesa_mg.files.tables.table import SPACE, CellTable, Row, TextTable

NODE_TABLE = "This seems to be a table of nodes: give the file of edges."
SPLIT_NAMES = (
    "The names seem to hold the separator. {} Save it with tabs between the columns, or quotes "
    "round the names. If each part is a column, number the ends with `columns`."
)
_JOINED_ENDS = re.compile(r"[^(]+ \([^()]+\) .+")  # Cytoscape's name for an edge


def problem(ends: Pair, columns: list[Column], top: list[Row]) -> str | None:
    """What the table seems to be and how to read it, if its rows are no edges between `ends`."""
    later = [column for column in columns if column.index > ends.right.index]
    if ends.shared and later and _lists_neighbours(ends, later[0]):
        option = "file_format='adjlist'" + ", header=True" * bool(ends.right.title)
        return f"Three columns share their ids. For a node and its neighbours, give {option}."
    if not ends.shared and any(
        c.title and all(map(_JOINED_ENDS.fullmatch, c.cells)) for c in columns
    ):
        return "This is Cytoscape's edge table: export the network itself, as SIF or GraphML."
    if _is_matrix(ends, columns, top):
        return f"This seems to be a matrix, or a table of nodes. {TWO_MODE_ADVICE}"
    return NODE_TABLE if _lists_nodes(ends, columns, later) else None


def _lists_neighbours(ends: Pair, third: Column) -> bool:
    """Whether a third column holds the same ids, as in "ego,friend1,friend2"."""
    stems = {headers.plain(column.title).rstrip("0123456789") for column in (ends.right, third)}
    are_alike = third.kind == TEXT or (third.title and len(stems) == 1 and not ends.loops)
    outer = Pair(ends.left, third)
    are_triples = not third.title and 4 * len(outer.shared) >= len(ends.left.counts | third.counts)
    return bool(are_alike) and outer.shares_ids and (ends.left.is_unique or are_triples)


def _is_matrix(ends: Pair, columns: list[Column], top: list[Row]) -> bool:
    """Whether there is a name for each row, and then only amounts."""
    entries = [column for column in columns if column.index]
    if len(entries) < 2 or not all(column.is_numeric and column.title for column in entries):
        return False
    side = Column(0, "", top[1:]) if columns[0].index else columns[0]
    zeros = sum(column.counts["0"] + column.cells.count("") for column in entries)
    is_sparse = 4 * zeros >= len(entries) * len(ends.left.cells)
    has_corner = not top[0].cells[0] and not ends.shares_ids
    return side.kind == TEXT and side.is_unique and (is_sparse or has_corner)


def _lists_nodes(ends: Pair, columns: list[Column], later: list[Column]) -> bool:
    """Whether each row has a node of its own, and then facts about it."""
    left, right = ends.left, ends.right
    if (left.kind == TEXT and ends.shared) or headers.name_two_kinds([left.title, right.title]):
        return False
    keys = [
        c for c in columns[: columns.index(right)] if c.is_unique and headers.names_a_key(c.title)
    ]
    if keys and any(c.role == headers.ATTRIBUTE for c in (left, right) if c is not keys[0]):
        return True
    if len(left.cells) < 3 or ends.shares_ids or headers.names_a_link(right.title):
        return False
    if right.kind == REAL or headers.weight_column([right.title], []) is not None:
        return left.is_unique or left.kind != REAL
    if keys and left not in keys and left.is_numeric and not ends.is_joined:
        return True  # as in id,floor,years
    has_weights = any(column.role == headers.WEIGHT for column in later)
    if not left.is_unique or has_weights or (len(right.counts) == 1 and left.kind == right.kind):
        return False
    if left in keys:
        return bool(later) or not headers.name_two_kinds(["person", right.title])
    is_label = (
        right.kind == TEXT and right.is_unique and (left.counts_up or (later and right.title))
    )
    has_classes = len(later) > 2 or any(column.kind == TEXT for column in later)
    return bool(is_label or (has_classes and not ends.shared))


def has_split_names(columns: list[Column], table: CellTable) -> bool:
    """Whether names were cut at the separator, as in "Ann Lee Bo Ray" and "Lee, Ann,Ray, Bo"."""
    first, second, third, *others = columns
    if first.kind != TEXT or not isinstance(table, TextTable) or Pair(first, second).shared:
        return False
    pieces = [cell.split() for cell in second.counts]
    if all(len(words) == 2 for words in pieces):  # "Lee, Ann Ray, Bo" has a piece of each name
        starts = {word for cell in third.counts for word in cell.split()[:1]}
        has_prefix = any(family in first.counts for _, family in pieces)
        if has_prefix and (len(first.counts) == 1 or any(given in starts for given, _ in pieces)):
            return True
    sample = table.data[:4096]
    may_split = table.separator == SPACE or (b", " in sample and re.search(rb",\S", sample))
    if not (others and may_split):
        return False
    half = len(columns) // 2
    halves = [Pair(*two) for two in zip(columns[:half], columns[half:], strict=False)]
    are_alike = all(pair.shared for pair in halves) and 2 * halves[1].loops <= len(first.cells)
    are_words = all(column.kind == TEXT for column in columns[:4])
    is_matching = len(set(Pair(first, second).rows)) == len(first.counts) == len(second.counts)
    has_prefix = len(first.counts) == 1 and bool(halves[0].shared)
    return are_alike or (are_words and is_matching) or has_prefix

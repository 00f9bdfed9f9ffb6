"""The rule for which two columns are the ends of the edges, as docs/network-files.md states it.

They are the first two, but for those that a test in this module passes over. That other columns
look more like a network never moves the ends. At most it has the table refused.
"""

from __future__ import annotations

from itertools import combinations, pairwise

import numpy as np

from mesa_mg.files.listing import ARROWS
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables import headers, not_edges
from mesa_mg.files.tables.columns import (
    DATE,
    INTEGER,
    REAL,
    TEXT,
    Column,
    Pair,
    sample_columns,
    share_within,
)
from mesa_mg.files.tables.table import CellTable, Row, how_it_starts

_ENOUGH_ROWS = 20  # in fewer, small weights often look like ids by chance


def find_ends(table: CellTable, header: Row | None, rows: list[Row], reading: Reading) -> list[int]:
    """The positions of the source, the target and perhaps the weight; none if there is one column.

    Raises if the table seems to hold no edges, or to have their ends elsewhere.
    """
    named = headers.end_columns(header.cells, rows) if header else None
    if named and min(named) < 2:
        return list(named)
    columns = sample_columns(header, rows + table.spread())
    top = [header, *rows[:2]] if header else rows[:3]
    rest, passed = _pass_over(columns)
    if len(rest) < 2:
        if len(columns) > 1 and not named:
            raise _refusal(not_edges.NODE_TABLE, top, columns, Pair(*columns[:2]))
        return list(named or ())
    ends = Pair(*rest[:2])
    if header and named:
        if not _describes(named, header, ends, columns):
            return list(named)
    elif len(columns) > 2 and not header and not_edges.has_split_names(columns, table):
        raise Fault(not_edges.SPLIT_NAMES.format(how_it_starts(top)))
    elif reading.file_format is None and (problem := not_edges.problem(ends, columns, top)):
        others = [Pair(columns[0], c) for c in columns[2:] if headers.names_a_link(c.title)]
        if not (others and headers.names_a_key(columns[0].title)):  # as in id,name,manager
            others = [*filter(None, [_rival(ends, rest)])]
        raise _refusal(problem, top, columns, *others[:1], ends)
    elif rival := _rival(ends, rest):
        raise _refusal("It is not clear which columns are the nodes.", top, columns, rival, ends)
    chosen = _with_weight(ends, columns)
    if passed or len(chosen) < len(columns):
        reasons = "".join(f"; column {_name(c)} is {reason}" for c, reason in passed.items())
        reading.notices.append(
            f"Took columns {_name(ends.left)} and {_name(ends.right)} for the nodes{reasons}: "
            "`columns` names others."
        )
    return [column.index for column in chosen]


def _pass_over(columns: list[Column]) -> tuple[list[Column], dict[Column, str]]:
    """The columns that may be ends, and what each of those before the ends is instead."""
    weight = headers.weight_column([c.title for c in columns], []) if columns[2:] else None
    rest = [c for at, c in enumerate(columns) if at != weight and c.role != headers.WEIGHT]
    passed: dict[Column, str] = {}
    while len(rest) > 2 and (reason := _named_lead(*rest[:2]) or _unnamed_lead(*rest[:3])):
        passed[rest.pop(0)] = reason
    if len(rest) > 2 and _is_relation(*rest[:3]):
        passed[rest.pop(1)] = "a relation"
    return rest, passed


def _named_lead(first: Column, second: Column) -> str | None:
    """What a leading column is, if its name says so or it holds dates."""
    if headers.plain(first.title) == "id":  # which may as well be the node's
        is_node = headers.names_a_link(second.title) or Pair(first, second).is_tree
        return headers.ROW_NUMBER if first.is_unique and not is_node else None
    if first.role in (headers.ROW_NUMBER, headers.TIME, headers.LAYER):
        return first.role
    return "a date" if first.kind == DATE else None


def _unnamed_lead(first: Column, second: Column, third: Column) -> str | None:
    """What a leading column is by its values, if the two after it share their ids."""
    own, after = Pair(first, second), Pair(second, third)
    if not after.shares_ids or third.role or (first.kind == TEXT and own.shared):
        return None
    are_names = second.kind == TEXT  # which, unlike numbers, are not shared by chance
    if first.counts_up:
        return headers.ROW_NUMBER if are_names or _are_row_numbers(own, after) else None
    if first.never_falls and len(first.counts) > 2 and (are_names or _are_times(own, after)):
        return headers.LAYER if first.numbers[-1] <= len(first.counts) < 5 else headers.TIME
    if are_names:
        are_few = len(first.counts) <= max(4, len(first.cells) / 2)
        return headers.LAYER if are_few and first.kind != REAL else None
    is_grouped = sum(one != other for one, other in pairwise(first.cells)) < len(first.counts)
    are_few = 1 < len(first.counts) <= len(second.counts | third.counts) / 4
    are_no_ends = own.repeats > after.repeats and (own.loops or not own.shared)
    return headers.LAYER if is_grouped and are_few and are_no_ends and _is_clear(after) else None


def _is_clear(pair: Pair) -> bool:
    """Whether there are enough rows to show that two columns of numbers hold one set of ids."""
    return len(pair.rows) >= _ENOUGH_ROWS and (pair.overlap >= 0.5 or pair.is_ascending)


def _are_row_numbers(own: Pair, after: Pair) -> bool:
    """Whether numbers that count up are no nodes, as the children in a tree or a ring's are."""
    if own.is_tree or (own.right.is_unique and own.shares_ids):
        return _is_clear(after) and after.overlap >= 0.8 and after.is_ascending
    return bool(own.loops) or (_is_clear(after) and (own.overlap < 0.7 or after.is_ascending))


def _are_times(own: Pair, after: Pair) -> bool:
    """Whether rising numbers are no ids: they are fractions, regular ticks, or far from the ids."""
    times, ids = own.left.numbers, np.concatenate([after.left.numbers, after.right.numbers])
    tick, step = (np.gcd.reduce(np.diff(n).clip(-1e18, 1e18).astype(int)) for n in (times, ids))
    is_close = after.overlap >= 0.5 or after.is_ascending
    is_apart = share_within(times, ids) < 0.25 and not own.shares_ids
    return own.left.kind == REAL or (is_apart and is_close) or tick >= 10 > step


def _is_relation(first: Column, middle: Column, last: Column) -> bool:
    """Whether the middle column says how the others are joined, as in "a -> b" or "a likes b"."""
    if middle.role == headers.LAYER or middle.counts.keys() <= ARROWS.keys():
        return True
    outer, nodes = Pair(first, last), first.counts.keys() | last.counts.keys()
    if not outer.shares_ids or len(middle.counts) >= len(nodes):
        return False
    if first.kind == INTEGER:
        return middle.kind == TEXT and len(middle.counts) <= 3 and outer.overlap >= 0.5
    return nodes.isdisjoint(middle.counts)


def _describes(named: tuple[int, int], header: Row, ends: Pair, columns: list[Column]) -> bool:
    """Whether later columns with names such as country1 and country2 only tell of `ends`."""
    later = [column for column in columns[2:] if column.index in named]
    if len(later) < 2 or later[0].index <= ends.right.index or ends.left.kind != ends.right.kind:
        return False
    pair = Pair(*later)
    if ends.shares_ids and headers.name_a_period([c.title for c in later]) and pair.is_ascending:
        return True
    nodes = ends.left.cells + ends.right.cells
    facts = set(zip(nodes, pair.left.cells + pair.right.cells, strict=True))
    is_of_each = len(facts) == len(set(nodes)) < len(nodes)
    are_names = ends.shares_ids and ends.left.kind == TEXT
    return not headers.is_sure_header(header.cells) and (is_of_each or are_names)


def _rival(ends: Pair, rest: list[Column]) -> Pair | None:
    """Two other columns, if there is strong evidence that they are the ends."""
    first, second, *later = rest
    if not later or headers.name_two_kinds([first.title, second.title]):
        return None
    third = later[0]
    if second.kind == third.kind == INTEGER and not third.role:
        after = Pair(second, third)
        if after.loops <= after.chance / 4 and _next_is_likelier(ends, after):
            return after
    if later[1:] and ends.loops and 2 * Pair(second, later[1]).loops > len(ends.rows):
        return Pair(first, third)  # node, layer, node, layer
    is_verb = len(second.counts) <= 3 and len(third.counts) > 2 * len(second.counts) + 1
    owners = [c for end in (first, second) for c in later if c.title and c.title in end.title]
    if len(set(owners)) == 2 == len(owners) and Pair(*owners).repeats < ends.repeats:
        return Pair(*owners)  # as in boss_rank,aide_rank,boss,aide
    are_words = first.kind == second.kind == third.kind == TEXT
    if is_verb and are_words and not ends.shared and not first.is_unique:
        return Pair(first, third)
    is_sound = 2 * ends.loops < len(ends.rows) and not (ends.loops and ends.repeats)
    if is_sound and (ends.is_joined or ends.overlap):
        return None
    for pair in (Pair(*two) for two in combinations(rest[:6], 2)):
        if pair.right is second or pair.right.role or pair.right.never_falls:
            continue
        is_better = pair.repeats <= ends.repeats and (pair.avoids_loops or not ends.shares_ids)
        if pair.shares_ids and is_better and (pair.left.kind == TEXT or pair.overlap >= 0.5):
            return pair
    is_star = len(second.counts) == 1 and second.kind == third.kind == TEXT != first.kind
    return Pair(second, third) if is_star else None


def _next_is_likelier(ends: Pair, after: Pair) -> bool:
    """Whether the second and third columns, of integers, fit far better than the first two."""
    first = ends.left
    is_unix_time = first.is_numeric and first.numbers[0] > 6e8 > after.left.numbers.max()
    if first.kind == REAL or is_unix_time:
        return True
    if not after.is_joined:
        return False
    if first.kind == TEXT:
        return after.overlap >= 0.25
    if not first.never_falls:
        return not ends.is_joined and _is_clear(after)
    if first.counts_up and ends.is_tree:
        return after.overlap >= (0.4 if len(after.rows) >= _ENOUGH_ROWS else 0.6)
    if first.counts_up and not after.left.is_unique:
        return bool(after.shared)
    flaws = ends.loops + ends.repeats + (not (ends.is_joined or ends.overlap))
    is_close = after.overlap >= 0.25 or after.is_ascending or 3 * flaws > len(ends.rows)
    is_far_closer = _is_clear(after) and after.overlap > 1.2 * ends.overlap + 0.2
    return is_far_closer or (is_close and flaws > after.loops + after.repeats)


def _with_weight(ends: Pair, columns: list[Column]) -> list[Column]:
    chosen = [ends.left, ends.right]
    others = [column for column in columns if column not in chosen]
    if (named := headers.weight_column([column.title for column in others], [])) is not None:
        return [*chosen, others[named]]
    after = [column for column in others if column.index > ends.right.index]
    # Two columns after a contact's ends are their classes; after an edge's, weight and time.
    is_plain = not ends.right.title and chosen == columns[:2]
    return chosen + [c for c in after[:1] if c.is_numeric and (is_plain or len(after) == 1)]


def _name(column: Column) -> str:
    return quoted(column.title) if column.title else str(column.index + 1)


def _refusal(problem: str, top: list[Row], columns: list[Column], *readings: Pair) -> Fault:
    """The refusal of a table, with the value of `columns` for each reading, the likeliest first."""
    titles = [headers.plain(column.title) for column in columns]
    options = []
    for chosen in (_with_weight(pair, columns) for pair in readings):
        names = [column.title for column in chosen]
        if not all(
            name.isidentifier() and titles.count(headers.plain(name)) == 1 for name in names
        ):
            names = [str(column.index + 1) for column in chosen]
        options.append(f"columns={','.join(names)!r}")
    return Fault(
        f"{problem} {how_it_starts(top)} If each row is an edge, name its ends: "
        f"{' or '.join(options)} (--columns)."
    )

"""What the names of columns mean, and how to tell a title or a header from data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from mesa_mg.files.numbers import is_number
from mesa_mg.files.reading import Fault, Reading, quoted
from mesa_mg.files.tables.table import Row

TOP_ROWS = 30  # within which a header is looked for
SETTLE_HEADER = "Give header=True (--header) or header=False (--no-header)."

_SOURCES = "source|from|src"
_TARGETS = "target|to|dst|dest|destination|tgt|trg"
# These are ordinary words too, so they are a header only if no node has their name.
_LIKELY_PAIRS = (
    (f"{_SOURCES}|origin|orig|start|sender", f"{_TARGETS}|end|receiver|recipient|sink"),
    ("ego", "alter"),
    ("parent", "child"),
    ("tail", "head"),
    ("init", "term"),
    ("citing", "cited"),
    ("follower", "followee|followed"),
    ("quelle|von|origen|origem|fuente", "ziel|nach|destino|cible"),
    ("源|起点|源节点", "目标|终点|目标节点"),
)
_NOUNS = (
    "node|nodeid|vertex|id|v|x|var|col|column|name|agent|actor|person|user|userid|author|player"
    "|character|hero|gene|protein|interactor|item|word|city|country|airport|station|species"
)
_END_NAMES = [  # what the groups match must be the same in both
    (re.compile(source), re.compile(target))
    for source, target in (
        *([rf"(?:{end})(\D\D+)?|(\D\D+)(?:{end})" for end in pair] for pair in _LIKELY_PAIRS),
        (rf"({_NOUNS})[1ai](id|name)?", rf"({_NOUNS})[2bj](id|name)?"),
        *(("u", "v"), ("i", "j"), ("o", "d"), ("a(node)", "b(node)"), ("f(node)", "t(node)")),
    )
]
_NUMBERED = re.compile(r"(\D+?)(\d+|[a-z])")
WEIGHT, TIME, ROW_NUMBER, LAYER = "a weight", "a time", "a row number", "a layer"
ATTRIBUTE = "an attribute of a node"
_ROLES = {
    WEIGHT: r"(edge|link)?(weights?|gewicht|poids|peso|权重)|weight.+",
    TIME: r"ts?|(contact|unix|start|end)?(date|time)(time|stamp|step)?|year|month|week|day|hour"
    r"|period|wave|step|frame|round|snapshot",
    ROW_NUMBER: r"(edge|link|arc|row|line|record|object|f|su)(id|index|idx)|index|idx|unnamed0"
    r"|(edge|link|arc|row)(no|nr|number)?|no|nr",
    LAYER: r"(layer|relation|relationship|interaction|predicate)(id|type|name)?",
    ATTRIBUTE: r"(node|full|first|last)?(name|label|type)|title|description|class|category|gender"
    r"|sex|age|colou?r|size|degree|state|status|role|community|cluster|modularityclass|population"
    r"|[xyz]coord|lat|lon|lng|long|latitude|longitude",
}
_DATE = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)([ T].*)?"
    r"|\d\d?:\d\d(:[\d.]+)?"
)
_KEY = re.compile(r"(node|vertex)?(id|index|name|label|key|code)|node|vertex")
_PEOPLE = "user|customer|person|people|author|actor|member|student|player|reviewer|director|patient"
_THINGS = (
    "movie|film|item|product|paper|article|book|song|track|artist|event|group|club|team|course"
    "|tag|business|company|board|project|venue|page|post|game|drug|disease|gene|plant|pollinator"
)
_KIND = re.compile(rf"(?:({_PEOPLE})|({_THINGS}))s?(?:id|no|idx|index)?")
_NODE_TITLE = re.compile(
    rf"(?=\w{{4}})(?:{_NOUNS}|{_PEOPLE}|{_THINGS}|friend|employee|manager|pupil|firm|partner"
    r"|buyer|seller|lender|caller|winner|exporter)(id|name)?[12ab]?|[ab12](id|name)"
)
_LINK = re.compile(r".*(parent|manager|boss|friend|neighbou?r|partner|mother|father|to)(id)?")
_WEIGHT_TITLES = ("weight", _ROLES[WEIGHT], "w|wt|value|strength|count|freq|frequency")
_TYPE = re.compile(
    r"(u?int(eger)?|bigint|long|float|double|dbl|real|num(ber|eric)?|decimal|str(ing)?|text|chr"
    r"|(var)?char(acter)?|factor|fct|object|category|discrete|continuous|nominal|[if](?=32|64))\d*"
)


def plain(cell: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def is_sure_header(cells: Sequence[str]) -> bool:
    """Whether the row has words such as source and target, which no node is called."""
    return _sure_ends(list(map(plain, cells))) is not None


def role(title: str) -> str | None:
    """What a column of this name holds, if that is something other than nodes."""
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, plain(title))), None)


def names_a_key(title: str) -> bool:
    """Whether a table of nodes could have their ids in a column of this name."""
    return _KEY.fullmatch(plain(title)) is not None


def names_a_link(title: str) -> bool:
    """Whether a column of this name holds another node, as parent does."""
    return _LINK.fullmatch(plain(title)) is not None


def name_a_period(titles: Sequence[str]) -> bool:
    """Whether two columns of these names may say when an edge starts and ends."""
    return list(map(plain, titles)) in (["start", "end"], ["from", "to"])


def name_two_kinds(cells: Sequence[str]) -> bool:
    """Whether two titles are two kinds of node: user and movie, but not author and reviewer."""
    kinds = [_KIND.fullmatch(plain(cell)) for cell in cells]
    return len(kinds) == 2 and all(kinds) and len({kind[2] for kind in kinds if kind}) == 2


def is_date(cell: str) -> bool:
    """Whether the cell is a date or a time of day."""
    return _DATE.fullmatch(cell) is not None


def are_column_numbers(cells: Sequence[str]) -> bool:
    """Whether the row is 0, 1, 2, …, as pandas calls columns that have no names."""
    return list(cells) == [str(index) for index in range(len(cells))]


def end_columns(cells: Sequence[str], below: Sequence[Row]) -> tuple[int, int] | None:
    """Where the source and the target are, if this row is a header that names them.

    Words such as source and target come before all others. Of other pairs, the first is taken.
    """
    names = [plain(cell[:100]) for cell in cells[:100]]
    if sum(not name.isdecimal() for name in names) < 2:
        return None
    if sure := _sure_ends(names):
        return sure
    for ends in sorted(_likely_ends(names), key=min):
        if below and all(map(is_date, _cells_in(below[:100], ends))):
            continue  # when an edge starts and ends
        nodes = set(map(plain, _cells_in(below, ends)))
        if not nodes & {names[end] for end in ends} and not _is_series(names[ends[0]], nodes):
            return ends
    return None


def weight_column(cells: Sequence[str], taken: Sequence[int]) -> int | None:
    """The column whose name most surely means a weight, other than those `taken`."""
    names = {index: plain(cell) for index, cell in enumerate(cells) if index not in taken}
    found = (at for words in _WEIGHT_TITLES for at in names if re.fullmatch(words, names[at]))
    return next(found, None)


def usual_width(rows: Iterable[Row]) -> int:
    """The commonest number of cells, and of several such the latest: a title comes first."""
    widths = [len(row.cells) for row in rows]
    return Counter(reversed(widths)).most_common(1)[0][0]


def count_titles(rows: Sequence[Row], *, spaced: bool) -> int:
    """How many rows at the top are words of another shape than the table, and name no node."""
    width = usual_width(rows)
    for index, row in enumerate(rows[: min(TOP_ROWS, len(rows) - 1)]):
        filled = [cell for cell in row.cells if cell]
        unlike = len(filled) < 2 or len(row.cells) < width or (spaced and len(filled) > width)
        weighs = len(filled) == 3 and is_number(filled[2]) and width == 2
        lacks_weight = len(filled) == 2 and width == 3 and spaced
        if not unlike or weighs or lacks_weight or is_number(filled[0]):
            return index
        if not _cells_in(rows[index + 1 :], (0, 1, -1)).isdisjoint(filled[:2]):
            return index
    return min(TOP_ROWS, len(rows) - 1)


def without_type_row(rows: list[Row], reading: Reading) -> list[Row]:
    """The rows below a header, but for a first that gives the columns' types or units."""
    if len(rows) < 2 or any(map(is_number, rows[0].cells)):
        return rows
    first, *below = rows
    filled = [at for at, cell in enumerate(first.cells) if cell]
    are_types = 2 * sum(bool(_TYPE.fullmatch(plain(first.cells[at]))) for at in filled) > len(
        filled
    )
    if are_types and _cells_in(below, filled).isdisjoint(first.cells):
        reading.notice_lines(f"Took {quoted(first.text)} for the columns' types", [first.line])
        return below
    if len(filled) > 1 and all(_is_above_values(first, below, at) for at in filled):
        raise Fault(
            f"{quoted(first.text)} is words above numbers, so it may be a second header. Delete "
            "it or, if it is an edge, move it down.",
            first.line,
        )
    return rows


def is_unnamed_header(row: Row, below: list[Row], ends: Sequence[int], reading: Reading) -> bool:
    """Whether a first row is a header, though none of its words is known. Raises if unsure."""
    if not (below or any(map(is_number, row.cells))):
        reading.notice_lines(f"Took {quoted(row.text)} for an edge, not a header", [row.line])
    if not below or len(row.cells) <= max(ends):
        return False
    first, second = names = [row.cells[end] for end in ends]
    if not first and second and len(row.cells) > 2:
        # Over the row numbers that R and pandas write, unless it is an edge with a gap.
        return not is_number(second) or are_column_numbers(row.cells[1:])
    nodes = _cells_in(below, ends)
    if role(first) == TIME and all(cell[0].isdigit() for cell in _cells_in(below, ends[:1])):
        return True
    if not first or not second or not nodes.isdisjoint(names) or is_date(first):
        return False
    is_of_nodes = names_a_key(first) or plain(first) == "ego" or role(second) == ATTRIBUTE
    if is_of_nodes or name_two_kinds(names) or LAYER in map(role, names):
        return True
    if are_column_numbers(row.cells):
        if not any(map(is_number, nodes)):
            return True
    elif any(map(is_number, names)) and " " not in first + second:
        return False
    if any(_is_above_values(row, below, at) for at in range(len(row.cells[:100]))):
        return True
    others = [at for at in range(len(row.cells[:100])) if at not in ends]
    if any(is_number(row.cells[at]) or row.cells[at] in _cells_in(below, [at]) for at in others):
        return False  # its weight or its class is like those below
    styles = set(map(_style, nodes))
    if (
        len(styles) <= 2 < len(nodes)
        and not is_number(first)
        and styles.isdisjoint(map(_style, names))
    ):
        return True
    is_code = len(first) == 1 or any(map(str.isdigit, first + second))
    if is_code and set(map(_shape, names)) <= set(map(_shape, nodes)) and names != ["0", "1"]:
        reading.notice_lines(f"Took {quoted(row.text)} for an edge, not a header", [row.line])
        return False
    if any(_NODE_TITLE.fullmatch(plain(name)) for name in names):
        return True
    raise Fault(
        f"{quoted(first)} and {quoted(second)} are in no other edge, so they may be a header or "
        f"two nodes. {SETTLE_HEADER}",
        row.line,
    )


def _is_above_values(row: Row, below: Sequence[Row], column: int) -> bool:
    """Whether the row has a word where all those below have numbers, or all dates."""
    cell, values = row.cells[column], _cells_in(below, [column])
    tests = (is_number, is_date) if cell and values else ()
    return any(not test(cell) and all(map(test, values)) for test in tests)


def _style(name: str) -> str | tuple[bool, bool]:
    """What is alike in the names of one file: the stem of n1 and n2, or else their case."""
    stem = re.sub(r"\d+", "0", name)
    return stem if "0" in stem else (name[0].isupper(), name.isupper())


def _shape(name: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]", "a", name))


def _sure_ends(names: Sequence[str]) -> tuple[int, int] | None:
    sources, targets = (
        [names.index(word) for word in words.split("|") if word in names]
        for words in (_SOURCES, _TARGETS)
    )
    return (sources[0], targets[0]) if sources and targets else None


def _likely_ends(names: Sequence[str]) -> Iterable[tuple[int, int]]:
    """Pairs such as sender and receiver, FromNodeId and ToNodeId, or gene1 and gene2."""
    for source_name, target_name in _END_NAMES:
        for source, match in enumerate(map(source_name.fullmatch, names)):
            for target, other in enumerate(map(target_name.fullmatch, names) if match else ()):
                if match and other and match.groups() == other.groups():
                    yield source, target


def _is_series(name: str, nodes: Iterable[str]) -> bool:
    """Whether node1 is just the first of nodes such as node3 and node4."""
    numbered = _NUMBERED.fullmatch(name)
    stems = (match[1] for node in nodes if (match := _NUMBERED.fullmatch(node[:100])))
    return numbered is not None and numbered[1] in stems


def _cells_in(rows: Iterable[Row], columns: Sequence[int]) -> set[str]:
    cells = {row.cells[column] for row in rows for column in columns if column < len(row.cells)}
    return cells - {""}

"""GraphML and GEXF, of any version or namespace. The XML is streamed, and defines no entities."""

from __future__ import annotations

from dataclasses import dataclass, field
from xml.parsers import expat

from mesa_mg.files.listing import (
    BOOLEAN_DIRECTIONS,
    DIRECTIONS,
    MUTUAL,
    UNSTATED,
    WEIGHT_NAMES,
    Collector,
    Listing,
)
from mesa_mg.files.numbers import as_number
from mesa_mg.files.reading import MAX_NESTING, Fault, Reading, quoted

_TIMES = {"start", "end", "startopen", "endopen", "timestamp"}


def read_xml(data: bytes, reading: Reading) -> Listing:
    """Read GraphML or GEXF, whichever the root element says."""
    start = data.find(b"<")
    reader = _Reader(reading, skipped_lines=data.count(b"\n", 0, max(start, 0)))
    try:
        reader.parser.Parse(data.lstrip(), True)
    except expat.ExpatError as error:
        raise Fault(
            f"The XML is broken ({expat.ErrorString(error.code)}). Mend it or, if the file is cut "
            "short, fetch it again.",
            error.lineno + reader.skipped_lines,
        ) from None
    return reader.listing()


@dataclass
class _Element:
    """An XML element that is open, with the data found in it so far."""

    tag: str
    attributes: dict[str, str]
    line: int
    direction: int  # of the edges inside it that state none
    values: dict[str, str] = field(default_factory=dict)  # of its data, by key


class _Reader:
    """Handles the parser's events. The formats differ in little but their elements' names."""

    def __init__(self, reading: Reading, skipped_lines: int) -> None:
        self.skipped_lines = skipped_lines
        self.parser = expat.ParserCreate("utf-8")  # whatever the file says: it is recoded by now
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self._reading = reading
        self._collector = Collector(reading, by_label=False)
        self._open: list[_Element] = []
        self._format = ""
        self._has_graph = False
        self._names: dict[tuple[str, str], str] = {}  # as ("edge", "d0"): "weight"
        self._defaults: dict[str, str] = {}  # of the edges' attributes
        self._changing: list[int] = []  # the lines of edges with several weights over time

    def listing(self) -> Listing:
        self._reading.notice_lines(
            "Took the largest value of a weight that changes over time",
            list(dict.fromkeys(self._changing)),
        )
        return self._collector.listing(self._format, self._defaults)

    @property
    def _line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def _doctype(self, name: str, system: object, public: object, has_definitions: int) -> None:
        if has_definitions:
            raise Fault(
                "The DOCTYPE defines entities or defaults, which are never expanded. Delete it, "
                "and write them out.",
                self._line,
            )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        default = MUTUAL if tag == "gexf" else UNSTATED  # GraphML has none
        direction = self._open[-1].direction if self._open else default
        element = _Element(tag, attributes, self._line, direction)
        self._text.clear()
        if len(self._open) == MAX_NESTING:
            raise Fault(
                f"Elements nest over {MAX_NESTING} deep, the limit. Flatten them.", element.line
            )
        if not self._open:
            self._start_file(element)
        elif element.tag == "graph":
            self._start_graph(element)
        elif element.tag == "hyperedge":
            raise Fault("A hyperedge is not a pair. Replace it with edges.", element.line)
        self._open.append(element)

    def _start_file(self, root: _Element) -> None:
        self._format = root.tag
        if root.tag not in ("graphml", "gexf"):
            raise Fault(
                f"This XML is {quoted(root.tag)}, not GraphML or GEXF. Save the network as one of "
                "those; if it is a web page, download the file that the page shows."
            )
        if self._reading.file_format not in (None, root.tag):
            raise Fault(f"The file is {root.tag}. Leave out file_format.")

    def _start_graph(self, graph: _Element) -> None:
        """A nested graph has a default direction of its own, or else that of the one round it."""
        if len(self._open) == 1:
            if self._has_graph:
                raise Fault("A second graph starts here. Keep one graph to a file.", graph.line)
            self._has_graph = True
        stated = graph.attributes.get("edgedefault", graph.attributes.get("defaultedgetype", ""))
        graph.direction = DIRECTIONS.get(stated.lower(), graph.direction)

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if not self._open:
            return
        tag, get, parent = element.tag, element.attributes.get, self._open[-1]
        if tag == "data":
            parent.values[get("key", "")] = "".join(self._text).strip()
        elif tag == "attvalue" and len(self._open) > 1:
            self._add_value(self._open[-2], element.attributes)
        elif tag == "default":
            parent.values["default"] = "".join(self._text).strip()
        elif tag == "key":
            self._declare(element, get("for", "all"), get("attr.name", get("id", "")))
        elif tag == "attribute":
            self._declare(element, parent.attributes.get("class", ""), get("title", ""))
        elif tag == "node" and parent.tag in ("graph", "nodes"):
            values = {name.lower(): value for name, value in self._values(element).items()}
            label = get("label") or values.get("label") or values.get("name")
            self._collector.add_node(get("id"), label, element.line)
        elif tag == "edge" and parent.tag in ("graph", "edges"):
            stated = DIRECTIONS.get(get("type", "").lower(), element.direction)
            self._collector.add_edge(
                get("source"),
                get("target"),
                self._edge_values(element),
                BOOLEAN_DIRECTIONS.get(get("directed", "").lower(), stated),
                element.line,
            )

    def _declare(self, key: _Element, owner: str, name: str) -> None:
        identifier = key.attributes.get("id", "")
        for tag in ("node", "edge") if owner == "all" else (owner,):
            self._names[tag, identifier] = name
            if tag == "edge" and key.values.get("default"):
                self._defaults[self._name(tag, identifier)] = key.values["default"]

    def _name(self, tag: str, key: str) -> str:
        """NetworkX gives one name several keys. In GEXF, `Weight` is the edge's own weight."""
        name = self._names.get((tag, key), key)
        return name.lower() if self._format == "gexf" else name

    def _values(self, element: _Element) -> dict[str, str]:
        return {self._name(element.tag, key): value for key, value in element.values.items()}

    def _edge_values(self, edge: _Element) -> dict[str, str]:
        static = edge.attributes.get("weight")
        return self._values(edge) | ({"weight": static} if static else {})

    def _add_value(self, owner: _Element, value: dict[str, str]) -> None:
        """Of a weight's values over time the largest, so that the graph is their union."""
        key, text = value.get("for", value.get("id", "")), value.get("value", "")
        if _TIMES & value.keys() and self._name(owner.tag, key) == "weight":
            owner.attributes.pop("weight", None)  # a dynamic weight overrules the static one
        earlier = owner.values.get(key, text)
        if earlier != text and owner.tag == "edge" and self._name("edge", key) in WEIGHT_NAMES:
            self._changing.append(owner.line)
            text = max(earlier, text, key=_rank)
        owner.values[key] = text


def _rank(weight: str) -> float:
    """One that is unusable comes first, so that it is not hidden."""
    value = as_number(weight)
    return value if value is not None and value >= 0 else float("inf")

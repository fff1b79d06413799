"""Reading GraphML into nodes and edges. No entity is expanded, and nothing is fetched."""

from typing import NoReturn
from xml.parsers import expat

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.text import Text, decode, file_name, read_bytes
from knockon.formats.graphs.graph import EQUATION, Edge, Graph, Node
from knockon.formats.tables.columns import text_of
from knockon.model.attributes import Value
from knockon.output import PathLike

_SUGGESTED = 10
_LABELS = ("NodeLabel", "EdgeLabel")  # where yEd keeps the text that it draws


def read_graph(path: PathLike) -> Graph:
    """The nodes and edges of a GraphML file, with their data as text under the keys' names."""
    return graph_of_text(decode(read_bytes(path), file_name(path)))


def graph_of_text(text: Text) -> Graph:
    """As ``read_graph``. Nested graphs are flattened, and every edge joins two of the nodes."""
    reader = _Reader(text.file)
    content = text.content.lstrip()
    reader.skipped_lines = text.content.count("\n", 0, len(text.content) - len(content))
    try:
        reader.parser.Parse(content.encode(errors="surrogatepass"), True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
        line = error.lineno + reader.skipped_lines
        raise InputError(Problem(message, "Export it again.", text.file, line)) from None
    reader.check_ends()
    if reader.problems:
        raise InputError(*reader.problems)
    reader.graph.notices += text.notices
    return reader.graph


class _Reader:
    def __init__(self, file: str | None) -> None:
        self.graph, self.problems, self.skipped_lines = Graph(), list[Problem](), 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity
        self._file = file
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, Value]] = {"node": {}, "edge": {}}
        self._directed: list[bool] = []
        self._graphs = 0
        # The open elements: each one's tag, attributes, and the data that belongs to it.
        self._open: list[tuple[str, dict[str, str], dict[str, Value]]] = []
        self._text: list[str] = []
        self._data_depth = 0
        self._holds_markup = False

    def check_ends(self) -> None:
        ids = dict.fromkeys(node.id for node in self.graph.nodes)
        for edge in self.graph.edges:
            for end in (end for end in (edge.start, edge.end) if end not in ids):
                remedy = "Add the node."
                if len(self.problems) < _SUGGESTED:
                    remedy = did_you_mean(end, ids, remedy)
                message = f"an edge ends at {end!r}, which is no node"
                self.problems.append(Problem(message, remedy, self._file, edge.line))

    @property
    def _line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def _stop(self, message: str, remedy: str) -> NoReturn:
        raise InputError(*self.problems, Problem(message, remedy, self._file, self._line))

    def _refuse(self, message: str, remedy: str) -> None:
        self.problems.append(Problem(message, remedy, self._file, self._line))

    def _entity(self, *_: object) -> None:
        self._stop("the file uses XML entities, which are not read", "Write their text in place.")

    def _characters(self, text: str) -> None:
        self._text.append(text)

    def _start(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        data: dict[str, Value] = {}
        self._text.clear()
        self._holds_markup = bool(self._data_depth)
        if self._data_depth:
            pass
        elif not self._open and tag != "graphml":
            self._stop(
                f"this is XML that starts with <{tag}>, not GraphML", "Export it as GraphML."
            )
        elif tag in ("data", "default"):
            self._data_depth = len(self._open)
        elif tag in ("node", "edge"):
            data = dict(self._defaults[tag])
            self._add(tag, given, data)
        elif tag == "key":
            self._key_names[given.get("id", "")] = text_of(_key_name(given))
        elif tag == "graph":
            self._graphs += len(self._open) == 1
            if self._graphs > 1:
                self._stop("the file holds more than one graph", "Save each in a file of its own.")
            self._directed.append(given.get("edgedefault") == "directed")
        elif tag in ("hyperedge", "locator"):
            self._refuse(f"a <{tag}> cannot be read", "Write it as nodes and plain edges.")
        self._open.append((tag, given, data))

    def _add(self, tag: str, given: dict[str, str], data: dict[str, Value]) -> None:
        required = ("id",) if tag == "node" else ("source", "target")
        if missing := [key for key in required if not given.get(key)]:
            self._refuse(f"this <{tag}> has no {missing[0]}", "Add it.")
        elif tag == "node":
            self.graph.nodes.append(Node(text_of(given["id"]), data, self._line))
        else:
            directed = self._directed[-1:] == [True]
            if "directed" in given:
                directed = given["directed"].lower() in ("true", "1")
            ends = text_of(given["source"]), text_of(given["target"])
            self.graph.edges.append(Edge(given.get("id"), *ends, directed, data, self._line))

    def _end(self, _: str) -> None:
        tag, given, _data = self._open.pop()
        if not self._data_depth:
            if tag == "graph":
                self._directed.pop()
            return
        _tag, outer, data = self._open[self._data_depth - 1]
        text = "".join(self._text).strip()
        if len(self._open) > self._data_depth:
            if tag in _LABELS and text:
                data.setdefault("label", text)
            return
        self._data_depth = 0
        if self._holds_markup or not text:
            return
        if tag == "data":
            key = self._key_names.get(given.get("key", ""), given.get("key", ""))
            data[key] = text if key == EQUATION else text_of(text)
            return
        for kind, defaults in self._defaults.items():
            if outer.get("for", "all") in (kind, "all"):
                defaults[text_of(_key_name(outer))] = text_of(text)


def _key_name(key: dict[str, str]) -> str:
    return key.get("attr.name") or key.get("id", "")

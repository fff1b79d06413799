"""Reading GraphML into nodes and edges. No entity is expanded, and nothing is fetched."""

from dataclasses import dataclass
from typing import NoReturn
from xml.parsers import expat

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.text import Text, decode, file_name, read_bytes
from knockon.formats.graphs.graph import EQUATION, RELATION, Edge, Graph, Node
from knockon.formats.tables.columns import flag_of, text_of
from knockon.model.attributes import Value
from knockon.output import PathLike

_SUGGESTED = 10
_OWNERS = ("node", "edge", "graph")
_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text")  # where yEd keeps the text that it draws
_DRAWN = ""  # stands for a drawn label, which stated data overrules; no key has this name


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
    reader.tell_of_unread()
    return reader.graph


@dataclass(slots=True)
class _Element:
    """An open element. ``data`` starts with the defaults, and ``stated`` names what it gave."""

    tag: str
    given: dict[str, str]
    data: dict[str, Value]
    stated: set[str]


class _Reader:
    def __init__(self, file: str | None) -> None:
        self.graph, self.problems, self.skipped_lines = Graph(), list[Problem](), 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity
        self._file = file
        self._key_names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, Value]] = {"node": {}, "edge": {}}
        self._directed: list[bool] = []
        self._graphs = 0
        self._open: list[_Element] = []
        # Inside <data> or <default>: the open tags from that one inwards, and its key.
        self._inner: list[str] = []
        self._key = ""
        self._holds_markup = False
        self._undeclared: set[str] = set()
        # For the data that is not read, the line of the first case, by its name and the reason.
        self._unread: dict[tuple[str, str], int] = {}

    def tell_of_unread(self) -> None:
        for (name, reason), line in self._unread.items():
            self.graph.notices.append(f"The data {name!r} {reason}, as on line {line}.")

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

    def _start(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if self._inner:
            # A label's text stands before the elements that say where it is drawn.
            self._take_label(self._inner[-1], "".join(self._text))
            if tag == "Label":
                self._take_label(_LABELS[0], given.get("Text", ""))
            self._holds_markup = True
            self._inner.append(tag)
        elif tag in ("data", "default") and self._open:
            self._key, self._holds_markup = given.get("key", ""), False
            self._inner.append(tag)
        else:
            self._start_element(tag, given)
        self._text.clear()

    def _start_element(self, tag: str, given: dict[str, str]) -> None:
        data: dict[str, Value] = {}
        if not self._open and tag != "graphml":
            message = f"this is XML that starts with <{tag}>, not GraphML"
            self._stop(message, "Export it as GraphML, or a table as .xlsx or CSV.")
        elif tag in ("node", "edge"):
            data = dict(self._defaults[tag])
            self._add(tag, given, data)
        elif tag == "key":
            self._declare_key(given)
        elif tag == "graph":
            self._graphs += len(self._open) == 1
            if self._graphs > 1:
                self._stop("the file holds more than one graph", "Save each in a file of its own.")
            self._directed.append(self._is_directed(given))
            data = self.graph.data if len(self._open) == 1 else data
        elif tag in ("hyperedge", "locator"):
            self._refuse(f"a <{tag}> cannot be read", "Write it as nodes and plain edges.")
        self._open.append(_Element(tag, given, data, set()))

    def _declare_key(self, given: dict[str, str]) -> None:
        key, name = given.get("id", ""), text_of(_key_name(given))
        if key in self._undeclared and name != key:
            self._refuse(f"the key {key!r} is declared after its use", "Put it above the <graph>.")
        # A program may number the keys of nodes and those of edges apart.
        for owner in _OWNERS if given.get("for", "all") == "all" else (given["for"],):
            if self._key_names.setdefault((owner, key), name) != name:
                self._refuse(f"two keys have the id {key!r}", "Give each an id of its own.")
        self._key_names["", key] = name
        self.graph.is_written_by_knockon |= key == RELATION

    def _is_directed(self, graph: dict[str, str]) -> bool:
        default = graph.get("edgedefault", "undirected").strip().lower()
        if default not in ("directed", "undirected"):
            self._refuse(f"edgedefault is {default!r}", "Use directed or undirected.")
        return default == "directed"

    def _take_label(self, tag: str, text: str) -> None:
        owner = self._open[-1]
        if tag in _LABELS and text.strip() and owner.stated.isdisjoint(("label", _DRAWN)):
            owner.data["label"] = text.strip()
            owner.stated.add(_DRAWN)

    def _add(self, tag: str, given: dict[str, str], data: dict[str, Value]) -> None:
        required = ("id",) if tag == "node" else ("source", "target")
        if missing := [key for key in required if not given.get(key)]:
            self._refuse(f"this <{tag}> has no {missing[0]}", "Add it.")
        elif tag == "node":
            self.graph.nodes.append(Node(text_of(given["id"]), data, self._line))
        else:
            directed = self._directed[-1:] == [True]
            if "directed" in given:
                if (flag := flag_of(given["directed"].strip())) is None:
                    self._refuse(f"directed is {given['directed']!r}", "Use true or false.")
                directed = bool(flag)
            ends = text_of(given["source"]), text_of(given["target"])
            self.graph.edges.append(Edge(given.get("id"), *ends, directed, data, self._line))

    def _end(self, _: str) -> None:
        if not self._inner:
            if self._open.pop().tag == "graph":
                self._directed.pop()
            return
        tag, owner, text = self._inner.pop(), self._open[-1], "".join(self._text).strip()
        if self._inner:
            self._take_label(tag, text)
        elif tag == "data":
            self._take_data(owner, self._key, text)
        elif text and not self._holds_markup:
            for kind, defaults in self._defaults.items():
                if owner.given.get("for", "all") in (kind, "all"):
                    name = text_of(_key_name(owner.given))
                    defaults[name] = text if name == EQUATION else text_of(text)

    def _take_data(self, owner: _Element, key: str, text: str) -> None:
        name = self._key_names.get((owner.tag, key)) or self._key_names.get(("", key))
        if name is None:
            self._undeclared.add(name := key)
        if self._holds_markup:
            if name != key and owner.tag in self._defaults:  # a drawing's key has no name
                self._unread.setdefault((name, "is not read where it holds XML"), self._line)
        elif text:
            value = text if text[0] != '"' or name == EQUATION else text_of(text)
            if name in owner.stated and owner.data.get(name) != value:
                self._unread.setdefault((name, "keeps only the last of two values"), self._line)
            owner.data[name] = value
            owner.stated.add(name)


def _key_name(key: dict[str, str]) -> str:
    return key.get("attr.name") or key.get("id", "")

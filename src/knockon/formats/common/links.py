"""Checks on links that every reader of links makes."""

from collections.abc import Iterable

from knockon.model.builder import FileBuilder
from knockon.results import count_text, names_text

_SHOWN = 10


def warn_of_repeated_links(builder: FileBuilder, links: Iterable[tuple[str, int | None]]) -> None:
    """Warn of each name that is given to several links, which come with their lines."""
    first: dict[str, int | None] = {}
    repeated: dict[str, int | None] = {}
    for name, line in links:
        (repeated if name in first else first).setdefault(name, line)
    for name, line in list(repeated.items())[:_SHOWN]:
        earlier = "" if first[name] is None else f" on line {first[name]}"
        message = f"the link {name!r} is also listed{earlier}, and the two are read as one link"
        builder.at(line).warn(message, "If they are parallel circuits, give each its own name.")


def warn_of_mirrored_links(builder: FileBuilder) -> None:
    """``mirrored_links`` as a warning, once all links are added."""
    links = builder.draft.links
    joined = {(start, end) for start, end, one_way in links.values() if not one_way}
    if any((end, start) in joined for start, end in joined):
        names = list(builder.draft.numbers)
        two_way = ((link, a, b) for link, (a, b, one_way) in links.items() if not one_way)
        if found := mirrored_links((names[link], names[a], names[b]) for link, a, b in two_way):
            builder.at(None).warn(*found)


def warn_of_linkless_nodes(builder: FileBuilder, remedy: str) -> None:
    """Warn of entities that are like the links' ends, but that no link touches.

    Such a bus would work with no supply. It is like an end if it has an end's layer and kind, and
    no equation. Call this once all is added, and before layers are taken from names.
    """
    draft = builder.draft
    if not draft.links:
        return
    layers, kinds, sources, nodes = (
        draft.values.get(key, {}) for key in ("layer", "kind", "source", "node")
    )
    ends = {end for link in draft.links.values() for end in link[:2]}
    loose = [
        number
        for number in draft.declared
        if not (number in ends or number in draft.links or number in draft.root)
        and not (sources.get(number) or number in nodes)
    ]
    sorts = {(layers.get(end), kinds.get(end)) for end in ends} if loose else set()
    if alike := [number for number in loose if (layers.get(number), kinds.get(number)) in sorts]:
        names = list(draft.numbers)
        subject = "it works" if len(alike) == 1 else "they work"
        message = f"no link touches {names_text([names[n] for n in alike])}, so {subject}"
        message += " with no supply"
        builder.at(draft.declared[alike[0]]).warn(message, remedy)


def mirrored_links(links: Iterable[tuple[str, str, str]]) -> tuple[str, str] | None:
    """A message and a remedy if some of these two-way links are others in reverse.

    Each link is a name, a start and an end. Programs for street networks store a two-way street
    once in each direction, and as two parallel links it would survive being cut.
    """
    names = {(start, end): name for name, start, end in links}
    pairs = [
        (name, names[end, start])
        for (start, end), name in names.items()
        if start < end and names.get((end, start), name) != name
    ]
    if not pairs:
        return None
    first, second = sorted(pairs[0])
    message = (
        f"{count_text(len(pairs), 'pair of links joins', 'pairs of links join')} the same nodes "
        f"in opposite directions, such as {first!r} and {second!r}, and either link of a pair "
        "carries supply both ways"
    )
    return message, "If a pair is one link that is stored twice, drop one, or make both one-way."

"""Writes docs/api.md from the docstrings of the public names: ``python docs/make_api.py``."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import knockon
from knockon.results import Exportable, Result

PAGE = Path(__file__).with_name("api.md")
WIDTH = 100

SECTIONS = {
    "Getting a model": "read parse build generate from_networkx from_pandapower from_wntr",
    "Building a model in code": "ModelBuilder all_of any_of at_least reserve",
    "Models": "Model Entity",
    "Questions": "failures cascade diagnose worst rank curve robustness protect risk restore",
    "Results": "Cascade Diagnosis Worst Ranking Curves Robustness Protection Risk "
    "Restoration HazardRisk",
    "Handing it on": "write to_networkx plot report export",
    "Errors and progress": "KnockonError InputError Progress",
}

SHARED = {
    "model": "The `Model` to work on. No function changes it.",
    "only": "A layer or kind, or several. Initial failures are among these alone. "
    '`"source"` names the sources.',
    "exclude": "The opposite of `only`: these are never initial failures. It is `--except` on the "
    "command line.",
    "use_standby": "Whether standby links carry supply.",
    "within": 'Count only what has failed by then: `"24h"`, a `timedelta`, or hours.',
    "time_limit": "Seconds after which the best answer so far is returned. `math.inf` means no "
    "limit.",
    "seed": "The seed of the random choices.",
    "threads": "How many threads to use. `None` means one for each core.",
    "scheduler": "The address of a Dask cluster, or a `distributed.Client`, to share the work.",
    "progress": "A function that is called with a `Progress` several times a second.",
}

INTRODUCTION = """\
# API reference

This page lists every public name of `knockon`. [The library](library.md) shows them in use, and the
[glossary](glossary.md) defines the terms. `python docs/make_api.py` makes the page from the
docstrings, so edit those and not this file. The examples start from these imports:

```pycon
>>> import knockon
>>> from knockon import ModelBuilder, all_of, any_of, at_least, reserve

```
"""


def page() -> str:
    blocks = [INTRODUCTION.strip(), _contents(), "## Shared parameters"]
    blocks.append("These mean the same in every function that takes them.")
    blocks.append(_table("Parameter | Meaning", {f"`{k}`": v for k, v in SHARED.items()}))
    for title, names in SECTIONS.items():
        blocks.append(f"## {title}")
        if title == "Results":
            blocks.append("Every result has these methods. A `Model` has the last two as well.")
            for name, method in (*_methods(Result), *_methods(Exportable)):
                blocks += _member("result", name, method)
        for name in names.split():
            blocks += _entry(name, getattr(knockon, name))
    return "\n\n".join(blocks) + "\n"


def undocumented() -> list[str]:
    """The public parameters that neither their docstring nor ``SHARED`` explains."""
    functions = [*_methods(Result), *_methods(Exportable)]
    for name in knockon.__all__:
        value = getattr(knockon, name)
        members = _methods(value) if inspect.isclass(value) else []
        functions += [(f"{name}.{key}", member) for key, member in members]
        functions += [(name, value)] * inspect.isfunction(value)
    return [
        f"{name}({key})"
        for name, function in functions
        if inspect.isfunction(function)
        for key in inspect.signature(function).parameters
        if key not in ("self", *SHARED) and not re.search(rf"``\**{key}\b", function.__doc__ or "")
    ]


def _contents() -> str:
    links = {
        title: ", ".join(
            f"[`{name}`](#{_heading(name).lower().replace(' ', '-')})" for name in names.split()
        )
        for title, names in SECTIONS.items()
    }
    return _table("Purpose | Names", links)


def _heading(name: str) -> str:
    return f"class {name}" if inspect.isclass(getattr(knockon, name)) else name


def _table(header: str, rows: dict[str, str]) -> str:
    return "\n".join([f"| {header} |", "|---|---|", *(f"| {a} | {b} |" for a, b in rows.items())])


def _entry(name: str, value: Any) -> Iterator[str]:
    yield f"### {_heading(name)}"
    if not inspect.isclass(value):
        yield _signature(f"knockon.{name}", value)
    yield from _paragraphs(value)
    if dataclasses.is_dataclass(value):
        fields = [f.name for f in dataclasses.fields(value) if f.name[0] != "_"]
        named = ", ".join(f"`{field}`" for field in fields if field != "arrays")
        yield _wrapped(f"Its fields are {named}.")
    for key, member in _methods(value) if inspect.isclass(value) else ():
        yield from _member(name, key, member)


def _methods(owner: type) -> list[tuple[str, Any]]:
    """Its own methods and properties. One that merely overrides another has no docstring."""
    return [
        (name, member)
        for name, member in vars(owner).items()
        if name[0] != "_"
        and (inspect.isfunction(member) or isinstance(member, property))
        and (member.__doc__ or not hasattr(Result, name))
    ]


def _member(owner: str, name: str, member: Any) -> Iterator[str]:
    yield f"#### {owner}.{name}"
    if inspect.isfunction(member):
        yield _signature(name, member)
    yield from _paragraphs(member)


def _signature(name: str, function: Any) -> str:
    """Without annotations, whose text differs from one version of Python to the next."""
    kept = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    text = str(inspect.Signature([p.replace(annotation=p.empty) for p in kept]))
    return f"```python\n{_wrapped(name + text, '    ')}\n```"


def _paragraphs(value: Any) -> Iterator[str]:
    for paragraph in inspect.cleandoc(value.__doc__ or "").split("\n\n"):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n\n```"
        elif paragraph.startswith(("- ", "| ")):
            yield paragraph.replace("``", "`")
        elif paragraph:
            yield _wrapped(paragraph.replace("``", "`"))


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_on_hyphens=False)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

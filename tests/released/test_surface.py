"""What programs may rely on. Lines may be added to surface.txt, but never changed or removed."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer

import knockon
from knockon.cli.app import make_app

HERE = Path(__file__).parent
JSON_RUNS = [
    "check",
    "cascade --fail plant --why bus",
    "diagnose --down bus --top 2",
    "worst -k 1 --top 2",
    "rank",
    "curve --max-k 1",
    "robustness --share 0.5 --top 2",
    "protect -k 1 --budget 1 --by-budget",
    "restore --fail plant --repair-time 1h",
    "risk --samples 100 --probability 0.1",
    "risk --samples 100 --probability 0.1 --target bus",
]
HAZARD_RUNS = [
    "worst --radius 1km",
    "risk --hazard hazard.toml --samples 100",
    "protect --hazard hazard.toml --budget 1 --samples 20",
    "report --hazard hazard.toml --samples 100 -k 1 --budget 1 --crews 1 --repair-time 1h -o OUT",
]
KEYED_BY_NAME = {
    "hours",
    "direct_impact_by_layer",
    "impact_by_entity",
    "layers",
    "failed_by_layer",
    "impact_by_layer",
    "failure_probability",
}


def parameters(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {place}"
        if parameter.name != "self":
            yield f"{name}({parameter.replace(annotation=parameter.empty)}){position}"


def library():
    for name in knockon.__all__:
        value = getattr(knockon, name)
        if inspect.isfunction(value):
            yield from parameters(name, value)
            continue
        yield name
        fields = (
            [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        for member in {*fields, *dir(value)} - {*dir(Exception), "arrays"}:
            if member.startswith("_"):
                continue
            if inspect.isfunction(method := getattr(value, member, None)):
                yield from parameters(f"{name}.{member}", method)
            else:
                yield f"{name}.{member}"


def flags(name, command):
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"{name} {flag}" for flag in parameter.opts)
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", subcommand)


def keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from () if key in KEYED_BY_NAME else keys(f"{path}.{key}", item)


def test_the_public_surface(cli, tmp_path, monkeypatch):
    surface = {*library(), *flags("knockon", typer.main.get_command(make_app()))}
    for folder, runs in (("format1", JSON_RUNS), ("hazard1", HAZARD_RUNS)):
        monkeypatch.chdir(HERE / folder)
        for run in runs:
            command, *options = [tmp_path / "page.html" if w == "OUT" else w for w in run.split()]
            answer = cli(command, "model.iim", *options, "--json").json
            surface |= set(keys(f"json {command}", answer))
    pinned = set((HERE / "surface.txt").read_text().splitlines())
    (tmp_path / "surface.txt").write_text("\n".join(sorted(surface | pinned)) + "\n")
    # A required argument may gain a default, which breaks no caller.
    kept = surface | {re.sub(r"=.*\)( at \d+)?$", r")\1", line) for line in surface}
    assert sorted(pinned - kept) == [], "these were released, and must keep working"
    assert sorted(surface - pinned) == [], f"to release these, copy {tmp_path / 'surface.txt'}"

"""Where a result goes: first to the files that were asked for, then to the terminal."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from knockon.cli.common import INTERRUPTED, Json, output_option, tell, tell_all
from knockon.errors import InputError, NothingToShowError, Problem
from knockon.results import Exportable, Result, describe
from knockon.views.terminal import description_text

if TYPE_CHECKING:
    from knockon.model.model import Model

_Writer = tuple[Path | None, Callable[[Path], None]]


@dataclass
class Output:
    """The files are checked when the command starts, so that no long run is lost."""

    as_json: Json = False
    csv: Annotated[
        Path | None, output_option("--csv", help="Also write the result's rows as CSV.")
    ] = None
    map: Annotated[
        Path | None, output_option("--map", help="Also write a map, as .geojson or .gpkg.")
    ] = None

    def __post_init__(self) -> None:
        if self.map is not None:
            from knockon.views.maps import check_map

            check_map(self.map)

    def prepare(self, *models: "Model") -> None:
        """Refuse now a map that these models cannot give."""
        if self.map is not None:
            from knockon.views.maps import check_places

            tell_all("note", check_places(models))

    def show(self, result: Result, mapped: "Model | None" = None, **more: Result) -> None:
        """Write the files, and then print the result and any ``more``.

        In this order a closed pipe loses no file, and a file that fails does not lose the answer.
        The map shows ``mapped`` if that is given. An interrupted result ends the program.
        """
        problems: list[Problem] = []
        for path, write in self._writers(result, mapped):
            try:
                if path is not None:
                    write(path)
            except InputError as error:
                problems += error.problems
            except KeyboardInterrupt:
                self._print(result, more)
                raise
        self._print(result, more)
        if problems:
            raise InputError(*problems)
        if getattr(result, "status", None) == "interrupted":
            raise typer.Exit(INTERRUPTED)

    def _writers(self, result: Result, mapped: "Model | None") -> list[_Writer]:
        return [
            (self.csv, result.to_csv),
            (self.map, partial(_write_map, result if mapped is None else mapped)),
        ]

    def _print(self, result: Result, more: dict[str, Result]) -> None:
        tell_all("note", getattr(result, "notices", ()))
        if self.as_json:
            print(
                json.dumps(result.to_dict() | {key: part.to_dict() for key, part in more.items()})
            )
        else:
            print("\n\n".join(description_text(describe(r)) for r in (result, *more.values())))


@dataclass
class PlottedOutput(Output):
    plot: Annotated[
        Path | None, output_option("--plot", help="Draw it, as .png, .svg or .pdf.")
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.plot is not None:
            from knockon.views.drawing import check_plot

            check_plot(self.plot)

    def _writers(self, result: Result, mapped: "Model | None") -> list[_Writer]:
        return [*super()._writers(result, mapped), (self.plot, partial(_write_plot, result))]


def _write_map(subject: Exportable, path: Path) -> None:
    try:
        subject.to_map(path)
    except NothingToShowError:
        tell("note", f"There is no answer to show, so {path} was not written.")


def _write_plot(result: Result, path: Path) -> None:
    from knockon.views.plots import plot

    plot(result, path)

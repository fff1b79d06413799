"""The ``knockon`` program: its commands, and their exit codes."""

import importlib
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

import knockon
from knockon.cli.common import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, switch, tell
from knockon.cli.parsing import Command, with_groups
from knockon.errors import InputError, KnockonError

COMMANDS = {
    "Start here": ("demo", "check"),
    "What happens if these fail?": ("cascade",),
    "What broke?": ("diagnose",),
    "Where is it weakest?": ("worst", "rank", "curve", "robustness"),
    "How likely is a loss?": ("risk",),
    "What should we do?": ("protect", "restore"),
    "Make models, and share results": ("build", "convert", "generate", "report"),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"knockon {knockon.__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, switch("--version", "Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """See how failures cascade, prove which K are the worst, and choose what to protect first."""


def make_app() -> typer.Typer:
    """Each command is the ``command`` of its module: a function, or a group of subcommands."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    for panel, names in COMMANDS.items():
        for name in names:
            command = importlib.import_module(f"knockon.cli.{name}").command
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, cls=Command, rich_help_panel=panel)(with_groups(command))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and give its exit code."""
    try:
        code = _run(arguments)
        if sys.stdout is not None:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        _discard_output()
        return CLOSED_PIPE
    except OSError as error:
        # Readers and writers of files name their own errors, so a nameless one is the output's.
        place = error.filename or "standard output"
        with suppress(OSError):
            tell("error", f"{place}: {error.strerror or error}.")
        _discard_output()
        return BAD_INPUT
    return code


def _discard_output() -> None:
    """Python would try what is left in the buffer again on its way out, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _run(arguments: list[str]) -> int:
    try:
        make_app()(arguments, prog_name="knockon")
    except SystemExit as end:
        return int(end.code or 0)
    except KnockonError as error:
        for line in error.lines() if isinstance(error, InputError) else [str(error)]:
            tell("error", line)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0

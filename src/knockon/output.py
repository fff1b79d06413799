"""Writing files whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from knockon.errors import InputError, Problem

PathLike = str | os.PathLike[str]

_IS_WINDOWS = os.name == "nt"
_REMEDY = "Name a file in a folder that exists and that you may write to."


def paths_of(given: PathLike | Iterable[PathLike] | None) -> list[PathLike]:
    """The paths in an argument that takes one, several or none."""
    return [given] if isinstance(given, str | os.PathLike) else list(given or ())


def check_writable(path: PathLike) -> None:
    """Refuse a target that cannot be written, before a long run is spent on it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(Problem("this is a folder", _REMEDY, str(path)))
    if not target.resolve().parent.is_dir():
        raise InputError(Problem("its folder does not exist", _REMEDY, str(path)))
    if not os.access(target if target.exists() else target.resolve().parent, os.W_OK):
        raise InputError(Problem("it may not be written", _REMEDY, str(path)))


def make_folder(folder: PathLike) -> None:
    """Make a folder and its parents, unless it exists."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"this cannot be made a folder ({error.strerror})"
        raise InputError(Problem(message, "Name another.", str(folder))) from None


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """A scratch path, of the same name, that replaces ``path`` only if the block succeeds."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device is not replaced
            yield Path(path)
            return
        target = Path(path).resolve()
        with _scratch_folder(target.parent) as folder:
            scratch = Path(folder, Path(path).name)
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        message = f"it cannot be written ({error.strerror or error})"
        raise InputError(Problem(message, _REMEDY, str(path))) from error


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    """Not ``tempfile``'s: on Windows, a file moved out of that is closed to all but its owner."""
    folder = parent / f".knockon-{os.urandom(8).hex()}"
    folder.mkdir(0o777 if _IS_WINDOWS else 0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)

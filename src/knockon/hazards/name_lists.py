"""Lists of names: on the command line, and in files of initial failures."""

from collections.abc import Iterator

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.name_syntax import split_names
from knockon.formats.common.text import Text, decode, file_name, read_bytes, unix_lines
from knockon.formats.iim.tokens import NAME, QUOTED, shown, tokens_of
from knockon.formats.sheets.delimited import top_of
from knockon.formats.sheets.grid import header_key, header_place
from knockon.formats.sheets.sheet import Sheet, sheet_of_text, sheets_of
from knockon.formats.sheets.workbook import is_zip
from knockon.formats.tables.columns import ENTITY, flag_of, text_of
from knockon.model.model import Model
from knockon.model.names import normal
from knockon.output import PathLike

__all__ = ["read_names", "split_names"]

_FAILED = ("failed", "failure", "failures", "initial", "initialfailures")
_HEADERS = (*ENTITY, *_FAILED, "names")
_SUGGESTED = 10


def read_names(path: PathLike, model: Model) -> list[str]:
    """The model's entities that a file lists, each once.

    The file holds names, a line each or parted by commas or spaces, with ``#`` comments. Or it
    is a table with an entity column, and perhaps a ``Failed`` column of yes and no. Unknown
    names are reported together, with their lines.
    """
    file, data = file_name(path), read_bytes(path)
    problems: list[Problem] = []
    if is_zip(data):
        listed = _in_sheet(sheets_of(data, file, wanted=_HEADERS)[0], model)
    elif _has_header(text := decode(data, file), model):
        listed = _in_sheet(sheet_of_text(text, _HEADERS), model)
    else:
        listed = list(_in_lines(text, model, problems))
    for line, name in listed:
        if name not in model:
            remedy = "Check the spelling against the model."
            if len(problems) < _SUGGESTED:
                remedy = did_you_mean(name, model.names, remedy)
            problems.append(
                Problem(f"{model.name} has no entity {shown(name)}", remedy, file, line)
            )
    if problems:
        raise InputError(*sorted(problems, key=lambda problem: problem.line or 0))
    return list(dict.fromkeys(normal(name) for _, name in listed))


def _has_header(text: Text, model: Model) -> bool:
    rows = top_of(text.content, _HEADERS).rows
    place, hits = header_place(rows, _HEADERS)
    above = (cell for row in rows[: place + 1] for cell in row)
    is_comment = hits and rows[place][0].startswith("#") and len(rows[place]) == 1
    return hits > 0 and not is_comment and not any(cell in model for cell in above)


def _in_sheet(sheet: Sheet, model: Model) -> list[tuple[int, str]]:
    columns = [at for at, cell in enumerate(sheet.header) if header_key(cell) in _HEADERS]
    if not columns and len(sheet.header) == 1:
        sheet.rows.insert(0, sheet.header)
        sheet.lines.insert(0, sheet.header_line)
        columns = [0]
    column = max(
        columns or [sheet.column("Entity")],
        key=lambda at: sum(text_of(row[at]) in model for row in sheet.rows),
    )
    cells = sheet.texts(column)
    if not any(cells):
        sheet.refuse(f"the column {sheet.header[column]!r} is empty", "List the names in it.", None)
    for other in columns:
        if other != column and header_key(sheet.header[other]) in _FAILED:
            flags = [flag_of(cell or "no") for cell in sheet.texts(other)]
            if None not in flags:
                cells = [cell if flag else "" for cell, flag in zip(cells, flags, strict=True)]
            elif True in flags:
                line = sheet.lines[flags.index(None)]
                sheet.refuse(f"{sheet.cell_name(line, other)} is unclear", "Write yes or no.", line)
    sheet.check()
    return [(line, text_of(cell)) for line, cell in zip(sheet.lines, cells, strict=True) if cell]


def _in_lines(text: Text, model: Model, problems: list[Problem]) -> Iterator[tuple[int, str]]:
    for line, content in enumerate(unix_lines(text.content).split("\n"), 1):
        try:
            yield from ((line, name) for name in _in_line(content.strip(), model))
        except InputError as error:
            problems += [Problem(p.message, p.remedy, text.file, line) for p in error.problems]


def _in_line(content: str, model: Model) -> list[str]:
    """The first reading under which the model knows every name, else the most likely one."""
    if content in model:
        return [content]
    content = content.replace("\xa0", " ")
    try:
        tokens = tokens_of(content.replace(";", ","))
        words = [token.text for token in tokens if token.kind != ","]
        if all(t.kind in (NAME, QUOTED, ",") for t in tokens) and all(w in model for w in words):
            return words
    except InputError:
        words = []
    if content in model or '"' in content:
        return split_names(content)
    if (bare := content.partition(" #")[0].strip()) in model:
        return [bare]
    names = split_names(bare.replace(";", ",").replace("\t", ","))
    return words if len(names) == 1 and any(word in model for word in words) else names

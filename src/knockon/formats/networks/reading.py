"""One way in for the networks of all other programs."""

import os
from pathlib import Path

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.text import Text, decode, file_name, read_bytes, unix_lines
from knockon.formats.foreign import refuse_foreign_bytes, refuse_foreign_text
from knockon.formats.iim.reader import MAX_LINE
from knockon.formats.networks.network import Network
from knockon.formats.recognise import network_format_of
from knockon.output import PathLike

NETWORK_FORMATS = ("epanet", "pandapower", "matpower", "pypsa")


def read_network(path: PathLike, format: str | None = None) -> Network:
    """An EPANET, pandapower or MATPOWER file, or a PyPSA folder. The content tells which."""
    file = file_name(path)
    if format is not None and format not in NETWORK_FORMATS:
        remedy = did_you_mean(format, NETWORK_FORMATS, f"Use {', '.join(NETWORK_FORMATS)}.")
        raise InputError(Problem(f"there is no network format {format!r}", remedy, file))
    if is_network_folder(path, format):
        from knockon.formats.pypsa.reader import read_pypsa

        return read_pypsa(Path(path))
    data = read_bytes(path)
    refuse_foreign_bytes(data, file)
    text = decode(data, file)
    format = format or network_format_of(text.content, Path(file).suffix)
    if format is None:
        refuse_foreign_text(text)
        remedy = "Name an EPANET .inp, a pandapower .json, a MATPOWER .m or a PyPSA CSV folder."
        raise InputError(Problem("this is no network of a program that is known", remedy, file))
    return network_of_text(text, format)


def is_network_folder(path: PathLike, format: str | None) -> bool:
    """Whether the path is to be read as a PyPSA folder."""
    return format in (None, "pypsa") and path != "-" and os.path.isdir(path)  # noqa: PTH112


def network_of_text(text: Text, format: str) -> Network:
    """The network that a text holds in one of ``NETWORK_FORMATS``."""
    if format == "pandapower":
        from knockon.formats.pandapower.reader import read_pandapower

        network = read_pandapower(text.content, text.file)
    elif format == "epanet":
        from knockon.formats.epanet.reader import read_epanet

        network = read_epanet(_checked_lines(text), text.file)
    elif format == "matpower":
        from knockon.formats.matpower.reader import read_matpower

        network = read_matpower(_checked_lines(text), text.file)
    else:
        remedy = "Name the folder that export_to_csv_folder wrote."
        raise InputError(Problem("a PyPSA network is a folder, not one file", remedy, text.file))
    network.notices[:0] = text.notices
    return network


def _checked_lines(text: Text) -> str:
    content = unix_lines(text.content)
    if len(content) > MAX_LINE:
        for number, line in enumerate(content.split("\n"), 1):
            if len(line) > MAX_LINE:
                message = f"the line is longer than the limit of {MAX_LINE:,} characters"
                raise InputError(Problem(message, "Check the file.", text.file, number))
    return content

"""The XML parts of a workbook that is a zip archive."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse


class Parts:
    """An archive's members. Some programs write their names with capitals or backslashes."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.names = {_plain(name): name for name in archive.namelist()}

    def __contains__(self, name: str) -> bool:
        return _plain(name) in self.names

    def read(self, name: str) -> bytes:
        """A member's bytes."""
        if name not in self:
            raise ValueError(f"it lacks the part {name}")
        return self._archive.read(self.names[_plain(name)])


def elements(markup: bytes, *tags: str) -> Iterator[Element]:
    """Each element with one of these tags, in any namespace. It is emptied after use."""
    if b"<!DOCTYPE" in markup.replace(b"\0", b""):
        raise ValueError("it declares a document type")
    ends = tuple(f"}}{tag}" for tag in tags)
    for _, element in iterparse(io.BytesIO(markup)):
        if element.tag.endswith(ends):
            yield element
            element.clear()


def settings_of(element: Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _plain(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()

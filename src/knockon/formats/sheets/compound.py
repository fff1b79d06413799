"""Microsoft's compound files, which are the containers of xls workbooks."""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_LAST_SECTOR = 0xFFFFFFFA  # higher numbers mark the end of a chain, or a free sector
_ENTRY, _SMALL_SECTOR = 128, 64  # bytes
_STREAM = 2


def stream_of(data: bytes, *names: str) -> bytes | None:
    """The first of these streams that the file holds."""
    (shift,) = struct.unpack_from("<H", data, 30)
    directory, _, small_limit, small_table, _, more = struct.unpack_from("<6I", data, 48)
    if shift not in (9, 12):
        raise ValueError("its sectors have no valid size")
    size = 1 << shift
    body = data[size:]
    listed = list(_numbers(data[76:512]))
    for _ in range(len(body) // size):
        if more >= _LAST_SECTOR:
            break
        *further, more = _numbers(body[more * size : (more + 1) * size])
        listed += further
    used = [at for at in listed if at < _LAST_SECTOR][: len(body) // size]
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in used))
    entries, streams = _chain(body, table, directory, size), dict[str, tuple[int, ...]]()
    for at in range(0, len(entries) - _ENTRY + 1, _ENTRY):
        name, length, kind = struct.unpack_from("<64sHB", entries, at)
        if kind == _STREAM:
            title = name[: max(length - 2, 0)].decode("utf-16-le", "replace").lower()
            streams.setdefault(title, struct.unpack_from("<2I", entries, at + 116))
    for start, length in (streams[name.lower()] for name in names if name.lower() in streams):
        if length >= small_limit:
            return _chain(body, table, start, size)[:length]
        pool = _chain(body, table, struct.unpack_from("<I", entries, 116)[0], size)
        small = _numbers(_chain(body, table, small_table, size))
        return _chain(pool, small, start, _SMALL_SECTOR)[:length]
    return None


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(body: bytes, table: Sequence[int], at: int, size: int) -> bytes:
    sectors: list[bytes] = []
    while at < _LAST_SECTOR:
        if len(sectors) > len(body) // size or at >= len(table):
            raise ValueError("its sectors form no chain")
        sectors.append(body[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(sectors)

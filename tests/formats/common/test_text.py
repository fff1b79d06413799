"""Encodings, line ends, and files that hold no text."""

import gzip

import pytest

import knockon
from knockon.formats.common import text
from tests.formats.helpers import equations, problem

FILES = {
    "iim": 'Süd\n"Café 1"\npump <- Süd + "Café 1"\n',
    "table": "Entity,Depends on\nSüd,\nCafé 1,\npump,Süd + Café 1\n",
}
EXPECTED = {"pump": 'Süd + "Café 1"'}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_reads_the_same(read, content, encoding):
    for end in ("\n", "\r\n", "\r", "\r\r\n"):
        model = read(content.replace("\n", end).encode(encoding))
        assert (equations(model), len(model), model.warnings) == (EXPECTED, 3, ())
        assert ["Windows-1252" in n for n in model.notices] == [True] * (encoding == "cp1252")


def test_a_word_processors_quotes(read):
    model = read('“St. Mary’s” <- a\nb <- "St. Mary\'s"'.encode("cp1252"))
    assert model.names == ("St. Mary's", "b", "a")


def test_mixed_encodings_are_refused_since_one_name_would_become_two(read):
    content = "Süd <- a\nb <- Süd\n".encode() + "c <- Süd\n".encode("cp1252")
    assert "line 3: this is not valid UTF-8" in problem(read, content)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "the file is empty"),
        (b"\xef\xbb\xbf \r\n", "the file is empty"),
        (bytes(range(256)), "binary file"),
        (gzip.compress(b"a <- b"), "Unpack it first"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx or CSV"),
        ("a <- b".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_text_is_named(read, content, said):
    assert said in problem(read, content)


def test_what_is_no_file_is_named(tmp_path):
    (tmp_path / "county.iim").write_text("a")
    assert "Did you mean 'county.iim'?" in problem(knockon.read, tmp_path / "conty.iim")
    assert "this is a folder" in problem(knockon.read, tmp_path)
    assert "use knockon.parse" in problem(knockon.read, "a <- b")
    assert "use knockon.read" in problem(knockon.parse, tmp_path)


def test_the_limit_on_size(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    assert len(read("a <- b + c")) == 3
    assert "larger than the limit of 10 bytes" in problem(read, "a <- b + cd")

import bz2
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.files.text import read_text

TEXT = "côté,température\n1.5,20 °C\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "notes.txt"

    def read(raw, limit_bytes=10_000):
        path.write_bytes(raw)
        return read_text(path, limit_bytes)

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encoding_and_line_ends_do_not_change_the_text(read, encoding, newline):
    assert read(TEXT.replace("\n", newline).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("время,поворот налево", "cp1251"),
        ("時間、秒,左に曲がる", "cp932"),
        ("时间,向左转", "gbk"),
        ("tijd,für", "cp850"),
    ],
)
def test_another_code_page_keeps_the_digits_with_a_warning(read, caplog, monkeypatch, names, page):
    monkeypatch.setattr("bs4.dammit._chardet_dammit", lambda _: pytest.fail("a detector was asked"))
    header, row, _ = read(f"{names}\n1.5,20\n".encode(page)).split("\n")
    assert (header.count(","), header.isprintable(), row) == (1, True, "1.5,20")
    assert "notes.txt is not UTF-8" in caplog.text


def test_an_empty_file_and_one_in_unicode_give_no_warning(read, caplog):
    assert not read(b"").strip()
    assert read("時間\n".encode("utf-16")) == read("時間\n".encode()) == "時間\n"
    assert not caplog.text


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (bz2.compress(b"1,2\n"), "not plain text"),
        (b"1,2\n3\x005,4\n", "line 2 holds the control byte 0x00"),
        (b"1,2\n3,\0\0,5\n6,7\n", "line 2 holds the control byte 0x00"),
        ("1,2\n3,\0,5\n".encode("utf-16-le"), "line 2 holds the control byte 0x00"),
    ],
)
def test_bytes_that_are_not_text_are_refused(read, raw, message):
    with pytest.raises(InputError, match=message):
        read(raw)


def test_the_size_limit_is_inclusive(read):
    assert read(b"abcd", limit_bytes=4) == "abcd"
    with pytest.raises(InputError, match="5 bytes, over the limit of 4"):
        read(b"abcde", limit_bytes=4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent", "does not exist"),
        (".", "is a folder"),
        ("pipe", "is a pipe"),
        ("loop", "cannot be read"),
        ("a\0b", "not a valid file name"),
    ],
)
def test_a_path_that_is_no_readable_file_is_refused(tmp_path, name, message):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name, 100)


@given(st.binary(max_size=60))
def test_any_bytes_give_text_or_a_message_that_names_the_file(read, raw):
    try:
        text, message = read(raw), "notes.txt"
    except InputError as error:
        text, message = "", str(error)
    assert "\r" not in text
    assert "notes.txt" in message

import io
import random
import sys

import pytest

from simdemu.errors import InputError, LimitError
from simdemu.inputs.text import decode, read_bytes
from simdemu.limits import Limits


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_with_or_without_its_mark(encoding):
    text = "d[n] ← max(a, b)  # очередь 一\n"
    assert decode(text.encode(encoding), "f") == text


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Größe;Fräse", "cp1252"),
        ("durée à l’arrivée (µs) – €", "cp1252"),
        ("время обслуживания;станок", "cp1251"),
        ("Клиент;Приход;Касса", "cp1251"),
        ("czas obsługi;wejście", "cp1250"),
        ("χρόνος εξυπηρέτησης;άφιξη πελάτη", "cp1253"),
        ("到着時刻,サービス時間,お客様の番号", "cp932"),
    ],
)
def test_windows_code_pages_are_recognised_among_many_digits(words, encoding):
    text = "1;2\n" * 3000 + words + "\n" + "1;2\n" * 3000
    assert words in decode(text.encode(encoding), "f")


def test_an_encoding_can_be_named():
    assert decode("é".encode("cp850"), "f", "cp850") == "é"
    for name in ("klingon", "hex"):
        with pytest.raises(InputError, match=f"no text encoding called {name}"):
            decode(b"1", "f", name)


def test_every_line_end_becomes_one_newline():
    assert decode("a\r\nb\rc\nd\r\r\ne\u2028f\r\rg\x1a".encode(), "f") == "a\nb\nc\nd\ne\nf\n\ng"


def test_joined_files_lose_their_marks():
    assert decode("a\n".encode("utf-8-sig") * 2, "f") == "a\na\n"


def test_a_terminal_escape_does_not_make_text_binary():
    text = '"""\x1b]0;title\x07"""\n'
    assert decode(text.encode(), "f") == text


@pytest.mark.parametrize("seed", range(20))
def test_binary_junk_is_refused(seed):
    with pytest.raises(InputError, match="junk.bin is not a text file"):
        decode(random.Random(seed).randbytes(100 + 50 * seed), "junk.bin")


def test_text_that_breaks_its_own_mark_is_refused():
    with pytest.raises(InputError, match="not utf-16 text"):
        decode("abc".encode("utf-16")[:-1], "f")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tmies.csv", "no such file\nDid you mean times.csv?"),
        ("times", "Did you mean times.csv?"),
        ("nowhere/times.csv", "The folder"),
        ("times.csv/x", "no such file"),
        (".", "is a folder"),
        ("a\0b", "cannot be read"),
        ("x" * 5000, "cannot be read"),
    ],
    ids=len,
)
def test_a_bad_path_gets_a_way_out(name, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "times.csv").write_text("1")
    with pytest.raises(InputError) as caught:
        read_bytes(name, Limits(), "source")
    assert words in str(caught.value)


def test_a_forbidden_file_says_so(monkeypatch):
    def forbid(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("simdemu.inputs.text.open", forbid, raising=False)
    with pytest.raises(InputError, match="f cannot be read: Permission denied"):
        read_bytes("f", Limits(), "source")


def test_a_file_may_reach_its_limit_but_not_pass_it(tmp_path):
    (path := tmp_path / "f").write_bytes(b"12345")
    assert read_bytes(path, Limits(source=5), "source") == b"12345"
    with pytest.raises(LimitError, match="needs 5 bytes"):
        read_bytes(path, Limits(source=4), "source")


def test_standard_input_is_read_only_up_to_the_limit(monkeypatch):
    stream = io.BytesIO(b"1" * 1000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    with pytest.raises(LimitError, match="standard input"):
        read_bytes("-", Limits(source=10), "source")
    assert stream.tell() == 11

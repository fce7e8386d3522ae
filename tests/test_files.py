"""A file is written whole or not at all."""

import pytest

import simdemu
from simdemu.files import check_writable, replacing


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(tmp_path):
    (tmp_path / "f").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "f") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("f", "old")]


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    (tmp_path / "f").touch(0o600)
    (tmp_path / "link").symlink_to("f")
    with replacing(tmp_path / "link") as file:
        file.write(b"new")
    assert (tmp_path / "f").read_text() == "new"
    assert (tmp_path / "f").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "no file name"), ("a\0", "no file name"), (".", "folder"), ("new/", "folder")]
    + [("no/f", "does not exist"), ("./t.csv", "being read")],
)
def test_a_hopeless_destination_is_refused(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").touch()
    with pytest.raises(simdemu.InputError, match=cause):
        check_writable(name, keep=[None, 3, "exp(1)", "t.csv:transpose", "t.csv"])

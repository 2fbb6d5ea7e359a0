import stat
import zipfile

import pytest

from gaitphase.core.errors import GaitPhaseError
from gaitphase.io.formats import archive
from gaitphase.io.formats.archive import open_source, unpacked
from source_layouts import stored, zipped

FILES = {"b/deep/x.txt": "second", "a.txt": "first", "b/._x.txt": "", "__MACOSX/a.txt": "", "b/y.csv": "third"}


@pytest.mark.parametrize("form", ["zip", "folder"])
def test_members_are_found_at_any_depth(form, tmp_path):
    with open_source(stored(tmp_path, FILES, form)) as source:
        found = [(member.name, member.read_bytes()) for member in source.find("*.txt")]
        assert found == [("a.txt", b"first"), ("b/deep/x.txt", b"second")]
        assert [member.name for member in source.find("deep/*")] == ["b/deep/x.txt"]
        assert source.find("*.mat", required=False) == []
        with pytest.raises(GaitPhaseError, match=r"no file that matches \*\.mat"):
            source.find("*.mat")


@pytest.mark.parametrize("form", ["zip", "folder"])
def test_only_a_temporary_folder_is_removed(form, tmp_path):
    with unpacked(stored(tmp_path, FILES, form)) as folder:
        assert (folder / "b/deep/x.txt").read_text() == "second"
    assert folder.exists() == (form == "folder")


@pytest.mark.parametrize("name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "{tmp}/out.txt", "C:/out.txt"])
def test_an_archive_cannot_write_outside_its_folder(name, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    path = stored(tmp_path, {name.format(tmp=tmp_path): "x"})
    with pytest.raises(GaitPhaseError, match="points outside"), unpacked(path):
        pass
    assert [file.name for file in tmp_path.iterdir()] == ["set.zip"]


def test_links_are_not_unpacked(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with unpacked(stored(tmp_path, {link: str(tmp_path), "link/x.txt": "x"})) as folder:
        assert not (folder / "link").is_symlink()
    assert not (tmp_path / "x.txt").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file or folder"),
        (b"plain text", "not a zip archive"),
        (zipped(FILES)[:-30], "cut short"),
        (zipped(FILES).replace(b"first", b"worst"), r"a\.txt: cannot be read: it is damaged"),
    ],
    ids=["missing", "text", "truncated", "member"],
)
def test_a_broken_source_gets_one_message(content, message, tmp_path):
    if content:
        (tmp_path / "set.zip").write_bytes(content)
    with pytest.raises(GaitPhaseError, match=message), open_source(tmp_path / "set.zip") as source:
        source.find("a.txt")[0].read_bytes()


@pytest.mark.parametrize(
    ("limit", "form"),
    [("MAX_MEMBERS", "zip"), ("MAX_MEMBERS", "folder"), ("MAX_UNPACKED_BYTES", "zip"), ("MAX_READ_BYTES", "zip")],
)
def test_limits(limit, form, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, limit, 4)
    with pytest.raises(GaitPhaseError, match="the limit of"), open_source(stored(tmp_path, FILES, form)) as source:
        source.find("a.txt")[0].read_bytes()

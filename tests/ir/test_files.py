import os
import stat

import pytest
from ketzero.ir.errors import InputError
from ketzero.ir.files import decode_text, read_text, write_atomically

TEXT = "# Café code\nXXXX\nZZZZ\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(encoding, newline):
    assert decode_text(TEXT.replace("\n", newline).encode(encoding), "f") == TEXT


def test_marks_between_joined_files_and_a_final_ctrl_z_are_dropped():
    assert decode_text(2 * TEXT.encode("utf-8-sig") + b"\x1a", "f") == 2 * TEXT


@pytest.mark.parametrize(
    ("data", "cause"), [(bytes(range(256)), "binary file"), (TEXT.encode("utf-16")[:-1], "cut short")]
)
def test_what_is_not_text_is_refused(data, cause):
    with pytest.raises(InputError, match=f"^f: .*{cause}"):
        decode_text(data, "f")


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "long").write_text("X" * 11)
    assert read_text(tmp_path / "long", limit=11) == "X" * 11
    for name, cause in (
        ("long", "larger than the limit"),
        ("absent", "no such file"),
        ("", "folder"),
        ("a\0", "cannot read"),
    ):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, limit=10)


def test_writing_keeps_the_mode_and_the_link_and_leaves_nothing_behind(tmp_path):
    target, link = tmp_path / "out.qasm", tmp_path / "link"
    write_atomically(target, b"old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, TEXT)
    assert target.read_bytes() == TEXT.encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert link.is_symlink()
    assert sorted(tmp_path.iterdir()) == [link, target]


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    target = tmp_path / "out.qasm"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(target, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, "through")
        assert reader.read() == b"through"
    assert pipe.is_fifo()


def test_places_that_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_atomically(tmp_path / "absent" / "out", "")
    with pytest.raises(InputError, match="is a directory"):
        write_atomically(tmp_path, "")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp932", name) for name in ("能力の予測", "表", "カラーコード")),
        *(("gbk", name) for name in ("表面码", "稳定子乗法")),
        *(("big5", name) for name in ("許功蓋", "量子功能")),
        ("iso2022_jp", "あいう"),
        *(("cp1252", name) for name in ("Größe", "correção", 'le \\"carré\\"', "X·X·X")),
    ],
)
def test_a_second_byte_is_not_taken_for_syntax(encoding, name):
    text = f'name = "{name}"\n'
    assert decode_text(text.encode(encoding), "f") == text

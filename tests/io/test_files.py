"""Atomic writing."""

import os
import stat
import threading

import pytest

from refimpl import InputError
from refimpl._support.files import write_atomically


def test_text_is_utf8_and_nothing_else_is_left(tmp_path):
    write_atomically(tmp_path / "out", "π\n")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("out", "π\n".encode())
    ]


@pytest.mark.parametrize(("failure", "raised"), [(OSError, InputError), (KeyboardInterrupt,) * 2])
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(tmp_path / "out", b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_atomically(pipe, "through")
    reader.join(30)
    assert (received, pipe.is_fifo()) == (["through"], True)


@pytest.mark.parametrize("name", ["absent/out", "."])
def test_an_unwritable_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot write"):
        write_atomically(tmp_path / name, "text")

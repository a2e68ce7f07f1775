"""A long wait says what it waits for, and what the user can do."""

import errno
import fcntl
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from filelock import FileLock

from cilia_core._support import waiting as _waiting
from cilia_core.sweeps._store import append_rows, read_rows


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def add_a_row(folder):
    return append_rows(folder / "sweep.rows.csv", [{"key": "a"}])


def test_a_short_wait_is_silent_and_a_long_one_reminds(caplog, monkeypatch):
    monkeypatch.setattr(_waiting, "REMINDER", 0.01)
    with _waiting.explained("short", patience=60):
        pass
    with _waiting.explained("long", patience=0.01):
        wait_until(lambda: len(caplog.messages) > 2)
    assert set(caplog.messages) == {"long"}


@pytest.mark.slow
def test_a_held_lock_is_named(tmp_path, caplog):
    with ThreadPoolExecutor() as pool, FileLock(tmp_path / ".lock"):
        pool.submit(add_a_row, tmp_path)
        wait_until(lambda: caplog.messages)
        assert list(read_rows(tmp_path)) == []
    assert repr(str(tmp_path / ".lock")) in caplog.messages[0]
    assert [row["key"] for row in read_rows(tmp_path)] == ["a"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_deleting_the_named_marker_ends_the_wait(tmp_path, caplog, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    add_a_row(tmp_path)
    for name in (".lock", ".lock.marker"):  # as a job on another node leaves them when killed
        (tmp_path / name).write_text("1\nanother-node\n")
    with ThreadPoolExecutor() as pool:
        adding = pool.submit(add_a_row, tmp_path)
        wait_until(lambda: caplog.messages or adding.done())
        named = [path for path in tmp_path.iterdir() if repr(str(path)) in caplog.text]
        for path in named or tmp_path.glob(".lock*"):
            path.unlink()
    assert len(named) == 1 and "delete that file" in caplog.text
    assert len(list(read_rows(tmp_path))) == 2

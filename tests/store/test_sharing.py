"""The run file beside backups and readers, and on file systems that lack what SQLite expects."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest
from systems import WINDOWS, needs_fork, not_on_windows
from twin import BOUNDS, QUICK, assert_same_run, twin, twin_batch

from isofront import InputError, Optimizer, load, minimize
from isofront._store import locks, writer
from isofront._store.database import uri_of

LOCKING = "msvcrt.locking" if WINDOWS else "fcntl.flock"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "run").mkdir()
    return tmp_path / "run" / "run.sqlite"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(locks, "_WAIT", 0.01)


def tell(optimizer, n):
    optimizer.tell(X := optimizer.ask(n), twin_batch(X))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def as_if_killed(path, folder):
    """Return a copy of the run file as it is now, with all that lies beside it."""
    return shutil.copytree(path.parent, folder) / path.name


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has locks of one descriptor")
def test_after_a_backup_another_program_leaves_the_log_and_the_lock_alone(path, tmp_path):
    code = """
import fcntl, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
print(*database.execute("SELECT count(*) FROM evaluations").fetchone())
database.close()
fcntl.flock(open(sys.argv[1] + "-lock"), fcntl.LOCK_EX | fcntl.LOCK_NB)
"""
    with Optimizer(BOUNDS, store=path, **QUICK) as optimizer:
        tell(optimizer, 20)
        shutil.copytree(path.parent, tmp_path / "backup")
        other = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
        assert (other.stdout, "BlockingIOError" in other.stderr) == ("20\n", True)
        tell(optimizer, 69)
        assert load(as_if_killed(path, tmp_path / "killed")).n_evals == 89
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("lost", [(), ("shm",), ("shm", "wal")])
def test_reading_changes_and_makes_no_file(path, tmp_path, monkeypatch, lost):
    with Optimizer(BOUNDS, store=path, **QUICK) as optimizer:
        with monkeypatch.context() as flushing:
            flushing.setattr(writer, "_FLUSH_INTERVAL", 0)
            tell(optimizer, 5)
        tell(optimizer, 3)
        copy = as_if_killed(path, tmp_path / "killed")
    for suffix in lost:
        copy.with_name(f"{copy.name}-{suffix}").unlink()
    before = contents(copy.parent)
    assert load(copy).n_evals == (5 if "wal" in lost else 8)
    assert contents(copy.parent) == before


def test_the_log_is_flushed_behind_an_open_cursor(path, monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor).st_ino))
    with Optimizer(BOUNDS, store=path, **QUICK) as optimizer:
        tell(optimizer, 5)
        with closing(sqlite3.connect(path)) as reader:
            cursor = reader.execute("SELECT id FROM evaluations")
            cursor.fetchone()
            X = optimizer.ask(1)
            assert flushed == []
            monkeypatch.setattr(writer, "_FLUSH_INTERVAL", 0)
            optimizer.tell(X, twin_batch(X))
            assert flushed == [path.with_name(f"{path.name}-wal").stat().st_ino]


def refuse_locks(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")


@pytest.mark.parametrize(
    "lacking", [pytest.param("shared memory", marks=not_on_windows("limits links")), "locks"]
)
def test_a_run_is_written_read_and_resumed_where_something_is_lacking(path, monkeypatch, lacking):
    if lacking == "locks":
        monkeypatch.setattr(LOCKING, refuse_locks)
    else:
        path.with_name(f"{path.name}-shm").symlink_to(path.parent / "no" / "such")
    seen = []

    def watch(run):
        seen.append(load(path).n_evals == run.n_evals)
        return len(seen) == 2

    assert minimize(twin, BOUNDS, store=path, callback=watch, **QUICK).status == "stopped"
    assert seen == [True, True]
    assert_same_run(minimize(twin, BOUNDS, store=path), minimize(twin, BOUNDS, **QUICK))


def test_with_no_locks_only_an_owner_that_is_known_to_be_gone_is_replaced(path, monkeypatch):
    monkeypatch.setattr(LOCKING, refuse_locks)
    lock = path.with_name(f"{path.name}-lock")
    with Optimizer(BOUNDS, store=path, **QUICK):
        host = lock.read_text().split()[1]
    with subprocess.Popen([sys.executable, "-c", ""]) as gone:
        pass
    for owner in (f"{os.getpid()} {host}", f"{gone.pid} another-{host}"):
        lock.write_text(owner)
        with pytest.raises(InputError, match=r"has no locks .* delete .*run.sqlite-lock"):
            Optimizer(store=path)
    lock.write_text(f"{gone.pid} {host}")
    Optimizer(store=path).close()
    assert list(path.parent.iterdir()) == [path]


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_neither_keeps_the_lock_nor_closes_the_file(path):
    optimizer = Optimizer(BOUNDS, store=path, **QUICK)
    if not (child := os.fork()):
        optimizer.close()
        os._exit(len(locks._DESCRIPTORS))
    assert os.waitpid(child, 0)[1] == 0
    assert len(list(path.parent.iterdir())) == 4
    optimizer.close()


def test_a_run_that_ends_leaves_one_file(path):
    minimize(twin, BOUNDS, store=path, **QUICK)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.sqlite"), "file:////server/share/a%20b.sqlite"),
        (PureWindowsPath(r"C:\runs\#1%.sqlite"), "file:///C:/runs/%231%25.sqlite"),
        (PurePosixPath("/runs/é?.sqlite"), "file:///runs/%C3%A9%3F.sqlite"),
    ],
)
def test_a_uri_has_no_authority_which_sqlite_would_refuse(path, uri):
    assert uri_of(path) == uri


def test_on_macos_a_flush_goes_on_through_the_drives_cache(path, monkeypatch):
    fcntl, commands = pytest.importorskip("fcntl"), []
    with Optimizer(BOUNDS, store=path, **QUICK) as optimizer:
        assert optimizer._file._writer._database.execute("PRAGMA fullfsync").fetchone() == (1,)
        monkeypatch.setattr(writer, "sys", SimpleNamespace(platform="darwin"))
        monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        monkeypatch.setattr(fcntl, "fcntl", lambda _, command: commands.append(command))
    assert commands == [51]

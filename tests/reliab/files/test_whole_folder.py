"""A folder holds all the old files or all the new ones."""

import itertools
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from reliab.files import locks, whole_folder
from reliab.files.whole_folder import held, replace_files

OLD = {"result": b"old", "inputs/a": b"old", "trees/gone": b"old"}
NEW = {"result": b"new", "inputs/a": b"new", "inputs/b": b"new"}


@pytest.fixture(params=["exchange", "in place"])
def way(request, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    if request.param == "in place":
        monkeypatch.setattr(whole_folder, "_exchange", lambda *_: False)
    return request.param


def content(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".")}


def save(folder, files):
    with held(folder):
        replace_files(folder, files, content(folder).keys() - files.keys() - {"notes"})


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_save_that_is_killed_at_any_step(tmp_path, way):
    notes, seen = {"notes": b"mine"}, set()
    (folder := tmp_path / "run").mkdir()
    (folder / "notes").write_bytes(b"mine")
    for last_step in itertools.count():
        save(folder, OLD)
        assert (os.listdir(tmp_path), content(folder)) == (["run"], OLD | notes)
        if not (child := os.fork()):
            steps = itertools.count()

            def die(event, _, steps=steps, last_step=last_step):
                if event in ("os.rename", "os.remove", "os.link") and next(steps) == last_step:
                    os._exit(9)

            try:
                sys.addaudithook(die)
                save(folder, NEW)
            finally:
                os._exit(0)
        status = os.waitpid(child, 0)[1]
        with held(folder):
            assert content(folder) in (OLD | notes, NEW | notes)
            seen.add(content(folder)["result"])
        if not status:
            break
    assert seen == {b"old", b"new"}


@pytest.mark.parametrize("lock", ["folder", "file"])
def test_simultaneous_saves_never_mix(tmp_path, way, lock, monkeypatch):
    if lock == "file":
        monkeypatch.setattr(locks, "_try_lock", locks._try_lock_file)
    with ThreadPoolExecutor(2) as threads:
        for _ in range(30):
            list(threads.map(save, [tmp_path] * 2, [OLD, NEW]))
            assert content(tmp_path) in (OLD, NEW)


def test_the_current_folder_and_other_folders_stay_the_same_ones(tmp_path, monkeypatch):
    before = tmp_path.stat()
    monkeypatch.chdir(tmp_path)
    replace_files(tmp_path, OLD, ())
    monkeypatch.undo()
    (tmp_path / "cache").mkdir()
    replace_files(tmp_path, NEW, ["trees/gone"])
    assert os.path.samestat(before, tmp_path.stat())
    assert sorted(os.listdir(tmp_path)) == ["cache", "inputs", "result"]

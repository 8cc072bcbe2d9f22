"""The points of a sweep, on workers that are not like the run."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir

import pytest

import reliab
from reliab.files import read_text, sha256
from reliab.keys.names import Names
from reliab.workers import spread, using


class Prepared(ThreadPoolExecutor):
    """Calls `around` with each task, which must run it."""

    def __init__(self, count, around):
        super().__init__(count)
        self.around = around

    def submit(self, function, *arguments):
        return super().submit(self.around, lambda: function(*arguments))


def sweep_of(write, **keys):
    analyses = {
        "a": {"kind": "limit_state", **keys},
        "curve": {"kind": "sweep", "of": "a", "vary": {"s": {"values": [2, 3]}}},
    }
    inputs = {"x": {"dist": "normal", "mean": 0, "std": 1}, "s": 1}
    write({"s.json": json.dumps({"reliab": 1, "inputs": inputs, "analyses": analyses})})
    return lambda workers: reliab.run("s.json", allow_code=True, workers=workers).to_dict()["analyses"]


def content(name):
    return read_text(Names().file(name))


def test_a_worker_reads_relative_paths_from_the_folder_of_the_run(write):
    write({"data": "ours", "other/data": "another design's"})

    def in_other_folder(task):
        with chdir("other"):
            return task()

    with Prepared(1, in_other_folder) as worker, using(worker):
        assert spread(content, ["data"]) == ["ours"]


def test_a_worker_that_sees_another_file_is_refused(write):
    write({"data": "ours"})

    def with_other_content(task):
        write({"data": "an old copy"})
        return task()

    refusal = pytest.raises(reliab.AnalysisError, match="data, or one with another content")
    with refusal, Prepared(1, with_other_content) as worker, using(worker):
        sha256("data")
        spread(content, ["data"])


def test_a_sweep_uses_more_workers_than_it_has_points(write):
    solved = sweep_of(write, command=["sh", "-c", "sleep 0.01; echo {{x}} # {{s}}"], method="monte_carlo", max_calls=4)
    # The analysis itself makes 4 calls. Those of the two points end only if all 8 are under way at once.
    earlier, together = threading.Semaphore(4), threading.Barrier(8)

    def counted(task):
        if not earlier.acquire(blocking=False):
            together.wait(60)
        return task()

    with Prepared(8, counted) as workers:
        assert solved(workers) == solved(None)


def test_work_without_the_slow_simulator_still_goes_to_the_workers(called):
    with ThreadPoolExecutor(1, "worker") as worker, using(worker):
        called(reliab.simulator(command=["sh", "-c", "sleep 0.01; echo 1"]), [0])
        names = spread(lambda _: threading.current_thread().name, range(3))
    assert names[1:] == ["worker_0", "worker_0"]

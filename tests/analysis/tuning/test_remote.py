"""A worker opens a parcel as Dask has it do, with `pickle.loads`."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from sse_core import InputError, Settings, gallery
from sse_core.analysis.tuning import remote
from sse_core.analysis.tuning.executors import DaskExecutor, run_all


def sweep_on(monkeypatch, become_the_worker):
    """One run, through a client whose worker is a thread."""

    def work(function, *arguments):
        with monkeypatch.context() as there:
            become_the_worker(there)
            return function(*arguments)

    with ThreadPoolExecutor(1) as pool:
        executor = SimpleNamespace(submit=lambda *task: pool.submit(work, *task))
        client = SimpleNamespace(status="running", nthreads=dict, get_executor=lambda **_: executor, close=list)
        distributed = SimpleNamespace(Client=lambda *_, **__: client, KilledWorker=InterruptedError)
        monkeypatch.setitem(sys.modules, "distributed", distributed)
        return dict(run_all([(0, gallery.entry("paper/example1").problem, Settings(rho=1))], DaskExecutor("here")))


def test_a_worker_with_other_source_is_refused_with_both_releases(monkeypatch):
    assert sweep_on(monkeypatch, lambda there: None)[0].status == "verified"
    with pytest.raises(InputError, match=r"has SSE 0\.1\.0 \(other\), and this is ") as refusal:
        sweep_on(monkeypatch, lambda there: there.setattr(remote, "release", lambda: "0.1.0 (other)"))
    assert remote.release() in refusal.value.cause


def test_a_worker_from_before_the_check_is_refused_too(monkeypatch):
    with pytest.raises(InputError, match="A Dask worker has another version of SSE"):
        sweep_on(monkeypatch, lambda there: there.setitem(sys.modules, remote.__name__, None))


def test_the_check_comes_before_the_task_is_read():
    with pytest.raises(InputError, match="and this is 9"):
        remote.score_if_same("9", pickle.dumps(None)[:-1])


def test_a_release_is_its_source_on_any_system_and_however_installed(tmp_path):
    def release(name, files):
        for file, content in files.items():
            (tmp_path / name / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / file).write_bytes(content)
        return remote.release(tmp_path / name)

    checkout = release("checkout", {"model/a.py": b"A = 1\n"})
    assert release("wheel", {"model/a.py": b"A = 1\r\n", "model/._a.py": b"\xff", "_app/app.py": b"B = 1"}) == checkout
    assert release("edited", {"model/a.py": b"A = 2\n"}) != checkout

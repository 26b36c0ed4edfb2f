"""Long runs survive crashes, and their certificates are really checked."""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import command_line, run_command

from sage_hyperlat import classify, verify
from sage_hyperlat.classification import tasks
from sage_hyperlat.errors import (
    DamagedFileError,
    FolderInUseError,
    InputError,
    OptionsMismatchError,
    StorageError,
    VerificationError,
    WorkerError,
)
from sage_hyperlat.runs.files import read_records, write_records
from sage_hyperlat.runs.stages import open_folder
from sage_hyperlat.runs.workers import start_workers


@pytest.fixture
def folder(rank_three_run, tmp_path):
    return Path(shutil.copytree(rank_three_run[1], tmp_path / "run"))


def same_files(one, other):
    return all(path.read_bytes() == (other / "rank3" / path.name).read_bytes() for path in one.glob("rank3/*.jsonl"))


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def group_has_ended(process):
    listing = subprocess.run(["ps", "-e", "-o", "pgid=,stat="], capture_output=True, text=True).stdout
    return not any(
        int(group) == process.pid and "Z" not in state for group, state in map(str.split, listing.splitlines())
    )


def test_a_finished_run_computes_nothing_again(rank_three_run, folder, monkeypatch):
    for name in ("root_lattice_classes", "screen", "decide", "descend"):
        monkeypatch.setattr(tasks, name, None)
    assert classify(3, out=folder, jobs=1).to_json() == rank_three_run[0].to_json()


def test_kill_nine_loses_nothing(rank_three_run, tmp_path):
    for moment in ("run.jsonl", "rank3/M2.parts", "rank3/H3.parts"):
        process = subprocess.Popen(command_line("classify", 3, "--out", tmp_path, "--jobs", 2), start_new_session=True)
        wait_until(lambda: (tmp_path / moment).exists() or process.poll() is not None)  # noqa: B023
        process.kill()
        process.wait()
        wait_until(lambda: group_has_ended(process))  # noqa: B023
    assert classify(3, out=tmp_path).to_json() == rank_three_run[0].to_json()
    assert same_files(rank_three_run[1], tmp_path)


def test_ctrl_c_ends_the_command_and_its_workers(tmp_path):
    process = subprocess.Popen(
        command_line("classify", 4, "--out", tmp_path, "--jobs", 2), stderr=subprocess.PIPE, start_new_session=True
    )
    wait_until((tmp_path / "rank3" / "H3.jsonl").exists)
    os.killpg(process.pid, signal.SIGINT)
    complaint = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and b"interrupted" in complaint and b"Traceback" not in complaint
    wait_until(lambda: group_has_ended(process))


def test_a_full_disk_loses_nothing(rank_three_run, tmp_path, monkeypatch):
    calls, fsync = [], os.fsync

    def filling_up(descriptor):
        calls.append(descriptor)
        if len(calls) > 30:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="No space left"):
        patch.setattr(os, "fsync", filling_up)
        classify(3, out=tmp_path)
    assert (tmp_path / "rank3" / "H1.jsonl").exists() and not list(tmp_path.rglob("*.tmp"))
    classify(3, out=tmp_path)
    assert same_files(rank_three_run[1], tmp_path)


def die_once(marker, value):
    if value == 3 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return value * value


def test_a_dead_worker_is_replaced(tmp_path):
    with start_workers(2) as workers:
        results = dict(workers.results({n: (die_once, tmp_path / "died", n) for n in range(8)}))
        assert results == {n: n * n for n in range(8)} and (tmp_path / "died").exists()
        with pytest.raises(WorkerError, match="died"):
            dict(workers.results({0: (os._exit, 1)}))


def test_any_executor_will_do(rank_three_run):
    with ThreadPoolExecutor(2) as executor:
        assert classify(3, executor=executor).to_json() == rank_three_run[0].to_json()


def test_a_dask_cluster(rank_three_run):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, worker_dashboard_address=None
    ) as cluster:
        result = run_command("classify", 3, "--json", "--scheduler", cluster.scheduler_address, text=True)
    assert result.stdout.strip() == rank_three_run[0].to_json(), result.stderr


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data.replace(b"18", b"17"), lambda _: b""]
)
def test_a_damaged_file_is_named(rank_three_run, folder, damage):
    path = folder / "rank3" / "M2.jsonl"
    path.write_bytes(damage(path.read_bytes()))
    for action in (lambda: classify(3, out=folder), lambda: verify(folder)):
        with pytest.raises(DamagedFileError, match="M2.jsonl"):
            action()
    path.unlink()
    classify(3, out=folder)
    assert same_files(rank_three_run[1], folder)


def test_other_options_and_a_second_run_are_noticed(folder):
    with pytest.raises(OptionsMismatchError, match="paper_bounds"):
        classify(3, paper_bounds=True, out=folder)
    with open_folder(folder, read_records(folder / "run.jsonl", "run")[0]["options"]):
        with pytest.raises(FolderInUseError):
            classify(3, out=folder)
        result = run_command("classify", 3, "--out", folder)
        assert result.returncode == 2 and b"another run" in result.stderr
    with pytest.raises(StorageError, match="cannot use"):
        classify(3, out=folder / "run.jsonl")
    with pytest.raises(InputError, match="not both"):
        classify(3, executor=ThreadPoolExecutor(1), scheduler="tcp://127.0.0.1:1")


def edit(folder, stages, change):
    """Change the records and seal the files again, so that only the mathematics can object."""
    for stage in stages:
        path = folder / "rank3" / f"{stage}.jsonl"
        header, records = read_records(path, "stage")
        change(records)
        write_records(path, "stage", header, records)


def first(records, **wanted):
    def kind(record):
        return {"kind": record.get("witness", {}).get("kind"), "type": record.get("type")}

    return next(record for record in reversed(records) if wanted.items() <= kind(record).items())


@pytest.mark.parametrize("kind", ["cusp", "two axes", "overlattice", "symmetries"])
def test_verify_rejects_a_changed_witness(folder, kind):
    def change(records):
        parts = first(records, kind=kind)["witness"]["parts"]
        if kind in ("two axes", "symmetries"):
            parts[-1] = parts[-2]
        else:
            parts[0][0] = [entry + 1 for entry in parts[0][0]]

    edit(folder, ["H3"], change)
    with pytest.raises(VerificationError, match="rank 3, lattice"):
        verify(folder)


@pytest.mark.parametrize(
    "stages, index", [(["H2", "H3"], 1), (["H2", "H3"], -1), (["H1"], -1), (["M1", "M2"], -1), (["M3"], 0), (["H2"], 5)]
)
def test_verify_rejects_a_dropped_lattice(folder, stages, index):
    edit(folder, stages, lambda records: records.pop(index))
    with pytest.raises(VerificationError):
        verify(folder)


@pytest.mark.parametrize("old, new", [("finite", "hyperbolic"), ("hyperbolic", "finite")])
def test_verify_rejects_a_wrong_type(folder, old, new):
    edit(folder, ["H3"], lambda records: first(records, type=old).update(type=new))
    with pytest.raises(VerificationError, match=f"not of {new} type"):
        verify(folder)


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda cell: (cell["walls"].pop(), cell["behind"].pop()), "infinite volume"),
        (lambda cell: cell.update(behind=[None] * len(cell["walls"])), "no root"),
        (lambda cell: cell.pop("walls"), "malformed"),
    ],
)
def test_verify_rejects_changed_cells(folder, change, cause):
    edit(folder, ["H3"], lambda records: change(first(records, type="hyperbolic")["cells"][0]))
    with pytest.raises(VerificationError, match=cause):
        verify(folder)


def test_verify_rejects_an_unfinished_run(folder):
    (folder / "rank3" / "H3.jsonl").unlink()
    with pytest.raises(VerificationError, match="not finished"):
        verify(folder)


def test_a_pool_of_processes_will_do(rank_three_run):
    with ProcessPoolExecutor(1) as pool:
        assert classify(3, executor=pool).to_json() == rank_three_run[0].to_json()
    with pytest.raises(WorkerError, match="shutdown"):
        classify(3, executor=pool)


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "lockf", refuse)
    with pytest.raises(StorageError, match="locks"):
        classify(3, out=tmp_path)

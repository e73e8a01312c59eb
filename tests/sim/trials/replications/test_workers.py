"""Replications on several processes, and on a Dask cluster that the test starts on loopback."""

import contextlib
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from functools import partial

import cloudpickle
import pytest
from helpers import YARDCHECK, run_apart, run_json

import scenarios
import sim
from sim.trials.replications import cluster as dask_cluster

EVERYTHING = sim.Disturbance(
    cancel_share=0.02, wagon_variation=0.1, work_variation=0.1, outages=[sim.Outage("I", "breakup", 60)]
)


def stress(scenario, **options):
    return sim.stress(scenario, "published-tscop", replications=220, disturbance=EVERYTHING, **options)


pytestmark = pytest.mark.slow  # each test starts processes


@pytest.fixture(scope="module")
def alone(three_yards):
    return stress(three_yards, workers=1)


def same(first, second):
    return first.to_dict() == second.to_dict() and first.outcomes.equals(second.outcomes)


def pool_processes():
    return [child for child in multiprocessing.active_children() if child.name.startswith("Loky")]


def test_two_workers_give_what_one_does(three_yards, alone):
    assert same(stress(three_yards, workers=2), alone)


def test_a_dead_workers_replications_are_run_again(three_yards, alone):
    killed = []

    def kill_one(done, total):
        if not killed:
            killed.append(pool_processes()[0].pid)
            os.kill(killed[0], signal.SIGKILL)

    assert same(stress(three_yards, workers=2, progress=kill_one), alone)
    assert killed


def test_workers_that_keep_dying_are_a_clear_error(three_yards):
    def kill_all(done, total):
        for child in pool_processes():
            with contextlib.suppress(ProcessLookupError):
                os.kill(child.pid, signal.SIGKILL)

    with pytest.raises(sim.WorkerError, match="replications were not run"):
        sim.stress(three_yards, "published-tscop", replications=2000, workers=2, progress=kill_all)


def test_an_interrupt_keeps_the_finished_replications(three_yards, alone):
    def interrupt(done, total):
        raise KeyboardInterrupt

    result = stress(three_yards, workers=2, progress=interrupt)
    assert result.partial
    assert 0 < result.replications < 220
    assert result.outcomes.cost.tolist() == alone.outcomes.cost[result.outcomes.replication].tolist()
    assert not pool_processes()


def test_ctrl_c_on_a_console_gives_a_partial_result():
    console, screen = os.openpty()
    command = [YARDCHECK, "stress", "three-yards", "--replications", "100000", "--workers", "2", "--json"]
    environment = os.environ | {"TERM": "xterm"}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background would ignore it
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=screen, start_new_session=True, env=environment, preexec_fn=heed
    ) as process:
        os.close(screen)
        shown = b""
        while b"1%" not in shown:  # the progress bar
            shown += os.read(console, 4096)
        os.killpg(process.pid, signal.SIGINT)
        document = json.loads(process.communicate(timeout=60)[0])
    os.close(console)
    assert (process.returncode, document["partial"]) == (130, True)
    assert 0 < document["replications"] < 100_000


def test_a_script_needs_no_main_guard(tmp_path):
    script = """import scenarios, sim
print(sim.stress(scenarios.load("three-yards"), replications=60, workers=2).replications)"""
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("60\n", "")


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler, its process, and those of its two workers."""
    distributed = pytest.importorskip("distributed")

    def start(role, *arguments):
        command = [sys.executable, "-m", "dask", role, "--host", "127.0.0.1", "--no-dashboard", *arguments]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "scheduler.json"]
        return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    processes = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]
    try:
        deadline = time.monotonic() + 60
        while not (tmp_path / "scheduler.json").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[0], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_though_a_worker_is_killed_midway(three_yards, alone, cluster):
    address, _, (first, second) = cluster

    def kill_one(done, total):
        if done >= total / 4:
            first.kill()

    assert same(stress(three_yards, scheduler=address, progress=kill_one), alone)
    assert (first.poll(), second.poll()) == (-signal.SIGKILL, None)


@pytest.mark.parametrize(("victims", "message"), [("workers", "has had no worker"), ("scheduler", "scheduler stopped")])
def test_a_cluster_that_dies_is_a_clear_error(three_yards, cluster, monkeypatch, caplog, victims, message):
    address, scheduler, its_workers = cluster
    monkeypatch.setattr(dask_cluster, "PATIENCE_SECONDS", 2)
    monkeypatch.setattr(dask_cluster, "_CONNECT_SECONDS", 2)

    def kill(done, total):
        for process in its_workers if victims == "workers" else [scheduler]:
            process.kill()

    with pytest.raises(sim.WorkerError, match=message):
        stress(three_yards, scheduler=address, progress=kill)
    assert not [record for record in caplog.records if record.exc_info]
    if victims == "scheduler":
        with pytest.raises(scenarios.InputError, match="no Dask scheduler answers"):
            stress(three_yards, scheduler=address)


def test_a_worker_of_another_version_is_named_and_left_running(three_yards, cluster, monkeypatch):
    address, _, its_workers = cluster
    monkeypatch.setattr(dask_cluster, "VERSION", "9.9")
    with pytest.raises(sim.WorkerError, match=f"A Dask worker has yardcheck {sim.__version__}, and this machine 9.9"):
        stress(three_yards, scheduler=address)
    assert [worker.poll() for worker in its_workers] == [None, None]


# A scheduler that gives an old version, and does not understand a client's first question.
OLD_SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as old:
        old.handlers["versions"] = lambda packages=None: {"packages": {"distributed": "2024.1.0"}}
        old.handlers["identity"] = lambda unheard_of: None
        print(old.address, flush=True)
        await asyncio.sleep(120)
asyncio.run(main())
"""


def test_a_scheduler_of_another_version_is_named_as_that():
    pytest.importorskip("distributed")
    command = [sys.executable, "-c", OLD_SCHEDULER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as old:
        try:
            done = run_apart(
                "stress", "river-junction", "--plan", "current", "--scheduler", old.stdout.readline().strip()
            )
        finally:
            old.kill()
    (line,) = done.stderr.splitlines()
    assert (done.returncode, line.startswith("scheduler: the scheduler runs Dask 2024.1.0, and this")) == (2, True)


def test_a_job_of_many_chunks_is_pickled_once_and_gives_what_one_worker_does(monkeypatch):
    pickled = []
    dumps = cloudpickle.dumps
    monkeypatch.setattr(cloudpickle, "dumps", lambda job: pickled.append(job) or dumps(job))
    dates = ("--plan", "current", "--from", "2026-04-27", "--to", "2026-05-03", "--replications", "40", "--quick")
    shared = run_json("stress", "two-humps", *dates, "--workers", "2")
    assert len(pickled) == 1
    assert shared == run_json("stress", "two-humps", *dates, "--workers", "1")

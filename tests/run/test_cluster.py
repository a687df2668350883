import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from distributed import Client, LocalCluster
from test_long_runs import ENDLESS, plain, process, saved, wait_until

import gpugrow as gg
from gpugrow._run import remote
from gpugrow._run.executors import workers_of
from gpugrow._sums.plan import make_plan

# Dask leaves sockets for the garbage collector when a worker is killed.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)

MODEL = gg.Attachment(lambda k: k**0.7)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_any_executor_gives_the_same_bits(pool):
    with pool(2) as executor:
        spread = gg.simulate(MODEL, [10, 5000], 3000, seed=1, executor=executor)
    assert spread == gg.simulate(MODEL, [10, 5000], 3000, seed=1)


def test_threads_keep_no_workspace_after_the_run():
    with ThreadPoolExecutor(2) as executor:
        tracemalloc.start()
        gg.simulate(gg.Redirection(0.5), 3e6, 2, seed=1, executor=executor)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 3e6 * 4 < peak


@pytest.mark.slow
def test_a_killed_worker_loses_and_doubles_nothing(client):
    pids = client.run(os.getpid)
    victim = min(pids)

    def kill_while_busy():
        wait_until(
            lambda: client.run(lambda dask_worker: dask_worker.state.executing_count)[victim]
        )
        os.kill(pids[victim], signal.SIGKILL)

    killer = threading.Thread(target=kill_while_busy)
    killer.start()
    spread = gg.simulate(MODEL, 1e5, 1200, seed=1, observe="degree", executor=client)
    killer.join()
    assert pids[victim] not in client.run(os.getpid, on_error="ignore").values()
    assert spread == gg.simulate(MODEL, 1e5, 1200, seed=1, observe="degree")


def test_the_command_line_reaches_a_scheduler(client, cli):
    command = "run --gamma 0.5 --nodes 500 --realizations 300 --seed 1"
    cli(f"{command} --scheduler {client.scheduler.address} -o far.nc")
    cli(f"{command} -o near.nc")
    assert gg.load("far.nc") == gg.load("near.nc")


def test_a_workers_error_arrives_as_itself(client):
    with pytest.raises(gg.InputError, match="nothing can attach"):
        gg.simulate(gg.Attachment(gg.Table([1, 1], 0), links=2), 100, 10, executor=client)


def test_a_task_takes_one_thread(monkeypatch):
    asked, make_runners = [], remote.make_runners

    def recording(plan, backend, threads):
        asked.append(threads)
        return make_runners(plan, backend, threads)

    monkeypatch.setattr(remote, "make_runners", recording)
    with ThreadPoolExecutor(2) as executor:
        gg.simulate(gg.Redirection(0.5), 10, 2e6, seed=1, observe="degree", executor=executor)
    assert asked in ([1], [1, 1])


PEAKS = """
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
import gpugrow as gg

def peak(count, **more):
    tracemalloc.start()
    with ThreadPoolExecutor(2) as pool:
        gg.simulate(gg.Redirection(0.5), 10, count, seed=1, observe="degree", executor=pool, **more)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most

peak(10, keep="degree:1")  # all imports
print(peak(1e6), peak(1e7), peak(1e5, keep="degree:1"))
"""


@pytest.mark.slow
def test_the_coordinator_keeps_only_sums():
    """In its own process: tracemalloc counts every thread, and an idle scheduler takes 0.3 MB."""
    printed = subprocess.run([sys.executable, "-c", PEAKS], capture_output=True, check=True).stdout
    fewer, more, with_kept_values = map(int, printed.split())
    assert more < fewer + 200_000 < with_kept_values


def test_dask_workers_keep_nothing_after_the_run(client):
    def memory_in_use():
        import psutil

        return psutil.Process().memory_info().rss

    def kept():
        from gpugrow._run import remote

        return len(remote._kept)

    gg.simulate(gg.Redirection(0.5), 100, 2, executor=client)
    before = client.run(memory_in_use)
    gg.simulate(gg.Redirection(0.5), 1e7, 2, executor=client)  # 120 MB each
    assert set(client.run(kept).values()) == {0}
    assert all(used < before[worker] + 5e7 for worker, used in client.run(memory_in_use).items())


def test_tasks_in_flight_follow_the_threads_of_the_cluster(client, monkeypatch):
    """Also past the five workers that `scheduler_info` may list, and through `get_executor`."""
    monkeypatch.setattr(client, "nthreads", lambda **_: dict.fromkeys(range(40), 8))
    for executor in (client, client.get_executor()):
        assert workers_of(executor, make_plan(MODEL, 10, None), "cpu", 1, 1.0).slots() == 320


SCHEDULER = """
import sys
from distributed import LocalCluster

address = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
cluster = LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **address)
print(cluster.scheduler_address, flush=True)
cluster.scale(int(input()))
input()
"""


@pytest.mark.slow
def test_an_empty_cluster_and_a_lost_scheduler_are_explained(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], **pipes) as scheduler:
        try:
            address = scheduler.stdout.readline()
            with process(f"{ENDLESS} --quiet --seed 1 --scheduler {address}") as running:
                assert "has no workers; waiting" in running.stderr.readline()
                print(1, file=scheduler.stdin, flush=True)
                wait_until(saved)
                scheduler.kill()
                message = running.communicate(timeout=120)[1]
        finally:
            scheduler.kill()
    assert len(message.splitlines()) == 1, message
    assert running.returncode == 2 and "was lost" in message and "resumes" in message
    assert gg.load("run.nc") == plain(saved(), 1)

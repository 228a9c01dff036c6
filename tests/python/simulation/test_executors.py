"""Executors give the bits of one process."""

import multiprocessing
import threading
import time
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import stochpop as pop

OPTIONS = {"dt": 0.01, "seed": 1, "threshold": 0.3, "keep_paths": 70, "first_path": 11}


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
        return
    spawn = multiprocessing.get_context("spawn")
    with (
        ThreadPoolExecutor(2)
        if request.param == "threads"
        else ProcessPoolExecutor(2, spawn) as pool
    ):
        yield pool


@pytest.mark.parametrize("n_paths", [1, 33, 705])
def test_the_same_bits_statistics_included(executor, full_model, n_paths, assert_same_run):
    x0 = np.random.default_rng(1).uniform(0.35, 1, (n_paths, 3))
    here, there = (
        pop.simulate(full_model, x0, 0.51, n_paths=n_paths, executor=one, **OPTIONS)
        for one in (None, executor)
    )
    assert_same_run(there, here)
    longer = here.resume(1)
    assert_same_run(there.resume(1), longer)
    assert_same_run(here.resume(1, executor=executor), longer)


def test_the_callers_increments_and_history_reach_the_workers(
    executor, full_model, assert_same_run
):
    dW = np.random.default_rng(1).normal(0, 0.1, (100, 50, 3))
    runs = [
        pop.simulate(
            full_model, lambda t: np.exp(t), 0.5, dW=dW, n_paths=100, executor=one, **OPTIONS
        )
        for one in (None, executor)
    ]
    assert_same_run(*runs)


def test_trouble_in_many_shards_gives_one_warning(executor, assert_same_run):
    runs = []
    for one in (None, executor):
        with pytest.warns(pop.PathFailureWarning, match="100 of 200 paths") as caught:
            x0 = np.repeat([0.1, 2], 100)
            runs.append(
                pop.simulate(pop.LotkaVolterra(0, 1), x0, 1, n_paths=200, executor=one, **OPTIONS)
            )
        assert len(caught) == 1
    assert_same_run(*runs)


def test_a_dask_worker_that_ends_mid_run_changes_nothing(client, logistic, assert_same_run):
    arguments = {"model": logistic, "x0": 1, "t_end": 1000, "n_paths": 512, **OPTIONS}
    cluster = client.cluster
    victim = cluster.workers[0]
    address, process = victim.worker_address, victim.process.process
    interrupted = []

    def end_it_once_it_is_busy():
        while not finished.is_set():
            if tasks := client.processing([address])[address]:
                interrupted.extend(tasks)
                cluster.sync(process.kill)
                return
            time.sleep(0.002)

    finished = threading.Event()
    killer = threading.Thread(target=end_it_once_it_is_busy)
    killer.start()
    try:
        run = pop.simulate(**arguments, executor=client)
    finally:
        finished.set()
        killer.join()
    assert interrupted and address not in client.nthreads()
    assert_same_run(run, pop.simulate(**arguments))


class Recording(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(1)
        self.jobs = []

    def submit(self, function, model, job, report):
        self.jobs.append(job)
        return super().submit(function, model, job, report)


@pytest.mark.parametrize(("n_threads", "used"), [(None, 1), (2, 2)])
def test_workers_do_not_oversubscribe_threads(logistic, n_threads, used):
    with Recording() as pool:
        pop.simulate(logistic, 1, 1, n_paths=1000, n_threads=n_threads, executor=pool)
    assert len(pool.jobs) > 2
    assert {job.n_threads for job in pool.jobs} == {used}


def test_an_executor_that_is_closed_mid_run_ends_the_run(logistic):
    class Closing(ThreadPoolExecutor):
        def submit(self, function, model, job, report):
            future = super().submit(function, model, job, report)
            if job.first_path + job.n_paths == 256:
                self.shutdown(wait=False, cancel_futures=True)
            return future

    with Closing(1) as pool, pytest.raises(CancelledError):
        pop.simulate(logistic, 1, 1e9, dt=0.01, n_paths=256, executor=pool)

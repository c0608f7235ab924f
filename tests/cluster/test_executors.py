"""One contract for both executors, and what only a pool of processes can survive."""

import os
import signal
import threading
from contextlib import closing

import psutil
import pytest

from hydroswarm.cluster.pool import RayPool
from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.runs.inline import InlineExecutor
from hydroswarm.runs.runner import StudyInputs
from tests.cluster.processes import free_port, wait_until
from tests.cluster.scripted import INPUTS, UNLUCKY_SEED, Scripted, carry_out, runs

TIME_LIMIT = 1


@pytest.fixture(scope="module")
def pool():
    with closing(RayPool(INPUTS, workers=1, time_limit=TIME_LIMIT)) as pool:
        yield pool


@pytest.fixture(params=["inline", pytest.param("pool", marks=pytest.mark.slow)])
def executor(request):
    if request.param == "pool":
        yield request.getfixturevalue("pool")
    else:
        with closing(InlineExecutor(INPUTS, TIME_LIMIT)) as inline:
            yield inline


def unlucky_error(results):
    """The unlucky run's error, given that all the others are right."""
    unlucky = results.pop(UNLUCKY_SEED)
    assert {seed: result.objective for seed, result in results.items()} == {
        seed: seed**2 for seed in results
    }
    return unlucky.error


def test_every_run_comes_back_once(executor):
    assert unlucky_error(carry_out(executor, runs(range(3000)))) is None
    assert executor.collect(timeout=0.1) == []


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        ("raise", "ZeroDivisionError: no water"),
        ("exit", "SystemExit: gave up"),
        ("hang", "The run passed the time limit of 1 s."),
    ],
)
def test_a_run_fails_alone_with_its_cause(executor, mishap, cause):
    assert unlucky_error(carry_out(executor, runs(range(200), mishap))) == cause


@pytest.mark.slow
def test_a_run_that_keeps_killing_its_worker_fails_alone(pool):
    assert "took down 3 workers" in unlucky_error(carry_out(pool, runs(range(200), "crash")))


@pytest.mark.slow
def test_compilation_is_not_counted_against_the_time_limit(executor):
    assert carry_out(executor, runs([3], compile_seconds=TIME_LIMIT + 2))[3].objective == 9


def test_one_core_is_reported_however_many_runs_are_expected(executor):
    executor.expect(100)
    carry_out(executor, runs([3]))
    assert executor.cores() == 1


def test_blas_has_one_thread(executor):
    result = carry_out(executor, runs([UNLUCKY_SEED], "count threads"))[UNLUCKY_SEED]
    assert result.solution[0] == 1


def test_closing_stops_an_inline_run_in_python():
    before = set(threading.enumerate())
    with closing(InlineExecutor(INPUTS, None)) as inline:
        inline.submit(runs([1, UNLUCKY_SEED], "hang"))
        wait_until(lambda: inline.collect(timeout=1))
        [thread] = set(threading.enumerate()) - before
    wait_until(lambda: not thread.is_alive())


def test_a_pool_starts_nothing_until_it_has_runs():
    before = psutil.Process().children()
    with closing(RayPool(INPUTS)) as idle:
        idle.submit([])
        assert psutil.Process().children() == before


@pytest.mark.slow
def test_a_pool_closed_during_its_start_leaves_the_process_as_it_was():
    environment, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
    before = set(psutil.Process().children(recursive=True))

    def started():
        return set(psutil.Process().children(recursive=True)) - before

    with closing(RayPool(INPUTS, workers=1)) as starting:
        starting.submit(runs([1]))
        wait_until(lambda: len(started()) > 1)
        [home] = {
            process.environ()["HOME"] for process in started() & set(psutil.Process().children())
        }
    assert not started()
    assert not os.path.lexists(home)
    assert dict(os.environ) == environment
    assert signal.getsignal(signal.SIGTERM) == handler


@pytest.mark.slow
@pytest.mark.parametrize(
    ("address", "complaint"),
    [
        ("127.0.0.1:{port}", "No Ray cluster answers at 127.0.0.1:"),
        ("http://127.0.0.1:{port}", "is not the address of a Ray head"),
    ],
)
def test_a_wrong_address_is_explained(address, complaint):
    lost = RayPool(INPUTS, address=address.format(port=free_port()))
    with closing(lost), pytest.raises(HydroswarmError, match=complaint):
        carry_out(lost, runs([1]))


def test_code_that_cannot_travel_is_refused_before_ray_starts():
    solver = Scripted()
    solver.lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to workers.*lock"):
        RayPool(StudyInputs(INPUTS.problems, {"scripted": solver})).submit(runs([1]))

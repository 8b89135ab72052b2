"""Searches on a real Dask scheduler with two worker processes."""

import os
import pickletools
import shutil
import signal
import threading
from contextlib import ExitStack
from itertools import chain
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client

import solvers
from pipeline.cache import code_versions
from pipeline.errors import FaultyPlanError, ImpossibleError, InputError
from pipeline.routing import with_counts
from pipeline.routing.search import answer_all, known_answer
from pipeline.runner import Runner
from pipeline.settings import load_settings
from pipeline.settings.workers import Workers
from pipeline.workers import WorkersError, cluster
from tests.flows.command import plan
from tests.questions import questions_of, three_schools, with_search
from tests.servers import PATIENCE_S, ROOT, free_port, running, wait_for
from tests.town import lon_lat, read_plan

pytestmark = pytest.mark.usefixtures("empty_cache")

# Run on a worker: it keeps what it is sent, and then does ACTION.
_TAP = """
import json, os, signal
from pipeline.workers import cluster
cluster.real = getattr(cluster, "real", cluster.fulfil)
cluster.parcels = []
def fulfil(parcel):
    cluster.parcels.append(parcel)
    return ACTION
cluster.fulfil = fulfil
"""
_SOLVE = "cluster.real(parcel)"


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("dask"), free_port()
    address, disk = f"tcp://127.0.0.1:{port}", folder / "cache"
    env = os.environ | {"PYTHONPATH": str(ROOT), "SCHOOLRUN_CACHE_DIR": str(disk)}
    env |= {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def dask(*arguments):
        process = running(folder / "log", "dask", *arguments, *loopback, env=env, cwd=folder)
        stack.enter_context(process)

    def staff():
        for _ in range(2 - len(client.nthreads())):
            dask("worker", address, "--nthreads", 1, "--no-nanny")
        wait_for(lambda: len(client.nthreads()) == 2)

    with ExitStack() as stack:
        dask("scheduler", "--port", port)
        client = stack.enter_context(Client(address, timeout=PATIENCE_S, set_as_default=False))
        yield SimpleNamespace(address=address, client=client, staff=staff, disk=disk)


@pytest.fixture
def dask(grid):
    grid.staff()
    tap(grid, _SOLVE)
    return grid


@pytest.fixture
def batch(town, dask):
    questions, settings = questions_of(three_schools(town))
    return questions, settings.model_copy(update={"workers": Workers(dask_scheduler=dask.address)})


def tap(dask, action, workers=None):
    dask.client.run(exec, _TAP.replace("ACTION", action), {}, workers=workers)


def parcels(dask):
    return dask.client.run(
        eval, "__import__('sys').modules['pipeline.workers.cluster'].parcels", {}
    )


def write(town, address):
    with town.write().open("a") as file:
        file.write(f'\n[workers]\ndask_scheduler = "{address}"')
    return town.folder / "plan.toml"


@pytest.mark.parametrize("options", [[], ["--direct"]])
def test_the_plan_is_the_local_one_and_workers_get_only_arrays(
    town, dask, configured, empty_cache, monkeypatch, options
):
    local = three_schools(town).plan().manifest["files"]
    shutil.rmtree(empty_cache)
    shutil.rmtree(town.out)
    write(town, dask.address)
    monkeypatch.setattr(solvers, "solve", lambda *_: pytest.fail("it searched here"))
    result = plan(town, *options)
    assert result.exit_code == 0, result.output
    assert read_plan(town.out).manifest["files"] == local

    received = parcels(dask)
    assert [bool(each) for each in received.values()] == [True, True]
    assert not dask.disk.exists()
    degrees = [angle for pupil in town.pupils for angle in lon_lat(*pupil[-2:])]
    details = [b"kid0", b"family", b"elm", b"Stop ", *(np.float64(d).tobytes() for d in degrees)]
    for parcel in chain(*received.values()):
        assert not any(detail in parcel for detail in details)
        words = {word for _, word, _ in pickletools.genops(parcel) if isinstance(word, str)}
        assert {word for word in words if word.startswith("pipeline")} == {"pipeline.workers.order"}

    assert plan(town, *options).exit_code == 0
    assert parcels(dask) == received  # this computer's cache has the answers


def test_a_question_without_an_answer_is_explained_as_it_is_here(batch):
    questions, settings = batch
    questions[1] = with_counts(questions[1], [1])
    first, impossible, _ = answer_all(questions, settings, Runner())
    [here] = answer_all(
        questions[1:2], settings.model_copy(update={"workers": Workers()}), Runner()
    )
    assert (type(impossible), str(impossible)) == (ImpossibleError, str(here))
    problem = questions[0].problem
    assert first.solution == solvers.solve(problem, limits=settings.solver.limits).solution


@pytest.mark.parametrize("package", ["schoolrun", "ortools"])
def test_a_worker_with_another_version_is_refused(batch, dask, monkeypatch, package):
    monkeypatch.setattr(cluster, "code_versions", lambda: code_versions() | {package: "99"})
    with pytest.raises(
        WorkersError, match=rf"127\S+ is refused: it has {package} \S+ in place of 99"
    ):
        answer_all(*batch, Runner())
    assert not any(parcels(dask).values())


def test_a_wrong_solution_from_a_worker_is_neither_used_nor_kept(batch, dask, empty_cache):
    tap(dask, "'solved', b'[[], 1, 0.1, null]'")
    with pytest.raises(FaultyPlanError):
        answer_all(*batch, Runner())
    assert not (empty_cache / "routes").exists()


def test_ctrl_c_ends_the_searches_on_the_workers_too(batch, dask):
    questions, settings = batch
    settings = with_search(settings, time_limit_s=3600, iterations=None)
    endless = "from solvers.engine import driver; real = driver.perform\n"
    endless += "def perform(run, share, chain):\n"
    endless += "    driver.perform = real; share.stop.wait(); return real(run, share, chain)\n"
    endless += "driver.perform = perform"
    dask.client.run(exec, endless, {})

    def press_ctrl_c():
        wait_for(lambda: all(parcels(dask).values()))
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        answer_all(questions, settings, Runner())
    wait_for(
        lambda: not any(dask.client.run(lambda dask_worker: len(dask_worker.state.tasks)).values())
    )
    assert len(dask.client.nthreads()) == 2
    assert not any(known_answer(question, settings.solver) for question in questions)


def test_the_flow_survives_a_killed_worker_and_explains_losing_them_all(
    town, dask, configured, empty_cache, monkeypatch
):
    local = three_schools(town).plan().manifest["files"]
    shutil.rmtree(empty_cache)
    write(town, dask.address)
    die = "os.kill(os.getpid(), signal.SIGKILL)"
    doomed, survivor = dask.client.nthreads()
    tap(dask, die, [doomed])
    result = plan(town)
    assert result.exit_code == 0, result.output
    assert list(dask.client.nthreads()) == [survivor]
    assert read_plan(town.out).manifest["files"] == local

    tap(dask, die)
    monkeypatch.setattr(cluster, "WORKER_PATIENCE_S", 0.2)
    monkeypatch.setattr(cluster, "_HEADCOUNT_EVERY_S", 0.2)
    result = plan(town, "--seed", "2")
    assert result.exit_code == 1
    assert "has had no worker" in result.stderr
    assert read_plan(town.out).manifest["files"] == local


@pytest.mark.parametrize("scheme", ["tcp", "tls"])
def test_a_scheduler_that_cannot_be_reached(town, dead_address, monkeypatch, scheme):
    town.fill()
    write(town, dead_address.replace("http", scheme))
    monkeypatch.setattr(cluster, "CONNECTION_PATIENCE_S", 0.2)
    result = plan(town, "--direct")
    assert result.exit_code == 1
    assert "workers.dask_scheduler cannot be reached" in result.stderr


@pytest.mark.parametrize("address", ["", "localhost", "http://localhost:8787", "localhost:99999"])
def test_an_address_that_is_not_a_scheduler_s_is_refused(town, address):
    with pytest.raises(InputError, match=r"line \d+: workers.dask_scheduler: .* is not an address"):
        load_settings(write(town, address))

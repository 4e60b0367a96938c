import os
import signal
import threading
import time
from contextlib import suppress

import dask
import fracfit
import pandas as pd
import psutil
import pytest
from command_line import ROOT, command
from distributed import Client, LocalCluster
from distributed.core import Status

# Without addresses, the HTTP servers of the scheduler and the workers listen on every interface, dashboard or not.
LOCAL = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}


def test_these_clusters_listen_on_loopback_alone():
    with LocalCluster(**LOCAL):
        ours = {process.pid for process in [psutil.Process(), *psutil.Process().children(recursive=True)]}
        sockets = [found for found in psutil.net_connections() if found.pid in ours and found.status == "LISTEN"]
    assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}


def test_a_cluster_gives_the_command_lines_files_even_if_a_worker_is_killed(tmp_path):
    rows = pd.read_csv(ROOT / "examples/cases.csv")
    data = tmp_path / "many.csv"
    pd.concat(rows.assign(region=f"r{k}", cases=rows.cases + k) for k in range(16)).to_csv(data, index=False)
    words = ("batch", "--data", data, "--model", "sir", "--by", "region", "--quick", "--out", "here")
    assert command(*words, cwd=tmp_path).returncode == 0
    with LocalCluster(**LOCAL) as cluster, Client(cluster) as client:
        worker, done_at_kill = next(iter(client.run(os.getpid).values())), []

        def kill_midway():
            deadline = time.monotonic() + 60
            while not list(tmp_path.glob("there/*")) and time.monotonic() < deadline:
                time.sleep(0.005)
            os.kill(worker, signal.SIGKILL)
            done_at_kill.append(len(list(tmp_path.glob("there/*"))))

        threading.Thread(target=kill_midway).start()
        result = fracfit.batch(data=data, model="sir", by="region", quick=True, out=tmp_path / "there", client=client)
    assert 0 < done_at_kill[0] < 16 and len(result.reports) == 16
    here, there = (
        {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}
        for folder in (tmp_path / "here", tmp_path / "there")
    )
    assert here == there


def test_a_cluster_writes_the_command_lines_file_for_a_hub(tmp_path):
    data, name = ROOT / "examples/admissions.csv", "2023-12-16-Lab-seir.csv"
    options = {"data": data, "model": "seir", "kind": "new", "days": 28, "hub": "Lab-seir", "target": "flu"}
    words = [word for key, value in options.items() for word in (f"--{key}", str(value))]
    assert command("forecast", *words, "--by", "location", "--out", "here", cwd=tmp_path).returncode == 0
    with LocalCluster(**LOCAL) as cluster, Client(cluster) as client:
        result = fracfit.forecast(by="location", out=tmp_path / "there", client=client, **options)
    assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
    assert list(result.frame.location.unique()) == ["01", "02", "06"] and not result.failed

    one = fracfit.forecast(where={"location": "06"}, out=tmp_path / "one", **options)
    assert list(one.frame.value) == list(result.frame.value[result.frame.location == "06"])
    assert (tmp_path / "one" / name).exists()


def regions(*names):
    rows = pd.read_csv(ROOT / "examples/cases.csv")
    data = pd.concat(rows.assign(region=name) for name in names)
    return {"data": data, "model": "sir", "by": "region", "only": "integer", "quick": True}


def test_a_region_that_raises_or_kills_its_workers_fails_alone_and_is_tried_again(tmp_path):
    def sabotage(client):
        def submit(work, region, *request, **options):
            def faulty(region, *request):
                if b"raises" in region:
                    raise MemoryError("no room")
                if b"kills" in region:
                    os._exit(1)
                return work(region, *request)

            return Client.submit(client, faulty, region, *request, **options)

        client.submit = submit

    asked = regions("a", "kills", "m", "raises", "z") | {"out": tmp_path}
    strict = dask.config.set({"distributed.scheduler.allowed-failures": 0})
    with strict, LocalCluster(**LOCAL) as cluster, Client(cluster) as client:
        sabotage(client)
        with pytest.warns(RuntimeWarning, match="2 of 5 regions failed"):
            result = fracfit.batch(client=client, **asked)
        assert list(result.reports) == ["a", "m", "z"]
        assert "died" in result.failed["kills"] and "no room" in result.failed["raises"]
        assert list(result.summary.status) == ["converged", "failed", "converged", "failed", "converged"]

        with pytest.warns(RuntimeWarning, match="1 of 2 regions failed"):
            forecasts = fracfit.forecast(client=client, days=2, **regions("a", "raises"))
        assert (list(forecasts.failed), forecasts.pending, set(forecasts.frame.location)) == (["raises"], [], {"a"})

    kept = (tmp_path / "a/report.json").stat().st_mtime_ns
    again = fracfit.batch(**asked)
    assert (len(again.reports), again.failed) == (5, {})
    assert (tmp_path / "a/report.json").stat().st_mtime_ns == kept


def test_a_cluster_that_loses_every_worker_ends_the_batch_with_its_regions_failed():
    with LocalCluster(**LOCAL | {"n_workers": 1}) as cluster, Client(cluster) as client:

        def submit(*task, **options):
            cluster.scale(0)
            while client.nthreads():
                time.sleep(0.01)
            return Client.submit(client, *task, **options)

        client.submit = submit
        with pytest.warns(RuntimeWarning, match="2 of 2 regions failed"):
            result = fracfit.batch(client=client, patience=0.5, **regions("a", "b"))
    assert list(result.summary.status) == ["failed", "failed"]
    assert "lost all its workers" in result.failed["a"]


def test_the_last_worker_may_die_with_a_result_that_was_not_yet_collected():
    with LocalCluster(**LOCAL | {"n_workers": 1}) as cluster, Client(cluster) as client:
        (worker,) = client.run(os.getpid).values()

        # Its nanny would start another, so the worker has none from now on.
        async def die_when_asked_for_a_result(*args, **options):
            (nanny,) = cluster.workers.values()
            nanny.status = Status.closing_gracefully
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGKILL)
            return await gather(*args, **options)

        gather, cluster.scheduler.handlers["gather"] = cluster.scheduler.handlers["gather"], die_when_asked_for_a_result
        with pytest.warns(RuntimeWarning, match="1 of 1 regions failed"):
            result = fracfit.batch(client=client, patience=0.5, **regions("a"))
    assert "lost all its workers" in result.failed["a"]

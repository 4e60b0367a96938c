"""A bounded load on a service that this script starts on loopback: 200 fits from 20 clients, alone and then
beside long simulations.
"""

import http.client
import json
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from timing import RELEASE, Row, duration

PATIENCE = 300

LONG = {"model": "masks", "simulation": '{"days": 990, "method": "pece", "step": 0.01, "scenario": {"order": 0.8}}'}
SHORT = {"model": "sir", "simulation": '{"days": 60}'}


def call(address: str, path: str, fields: Mapping[str, object] | None = None, seconds: float = 30) -> Any:
    connection = http.client.HTTPConnection(address, timeout=seconds)
    parts = (f'--b\r\nContent-Disposition: form-data; name="{k}"\r\n\r\n{v}\r\n' for k, v in (fields or {}).items())
    body = "".join(parts) + "--b--\r\n" if fields else None
    connection.request("POST" if fields else "GET", path, body, {"Content-Type": "multipart/form-data; boundary=b"})
    with closing(connection):
        return json.load(connection.getresponse())


def one_fit(address: str, seed: int) -> tuple[bool, list[float]]:
    """Whether the fit was done, and how long each status request took."""
    job = call(address, "/v1/fits", {"study": "galicia", "seed": seed, "quick": "true"})["id"]
    waits, deadline, status = [], time.monotonic() + PATIENCE, "queued"
    while status in ("queued", "running") and time.monotonic() < deadline:
        time.sleep(0.1)
        began = time.perf_counter()
        status = call(address, f"/v1/fits/{job}")["status"]
        waits.append(time.perf_counter() - began)
    return status == "done", waits


def simulate(address: str, fields: Mapping[str, object], seconds: float, finished: threading.Event) -> list[float]:
    """Asks for a simulation again and again, and leaves each after so many seconds. Gives the times of the answers."""
    waits, deadline = [], time.monotonic() + PATIENCE
    while not finished.wait(0.25) and time.monotonic() < deadline:
        began = time.perf_counter()
        with suppress(TimeoutError):
            assert "trajectory" in call(address, "/v1/simulations", fields, seconds)
            waits.append(time.perf_counter() - began)
    return waits


def wave(address: str, is_mixed: bool) -> tuple[str, bool]:
    """What was measured, and whether no fit was lost and status requests stayed quick."""
    began, finished = time.perf_counter(), threading.Event()
    others = [(SHORT, 30), (LONG, 30), (LONG, 30), (LONG, 2), (LONG, 2)] if is_mixed else []
    with ThreadPoolExecutor(20) as clients, ThreadPoolExecutor(5) as simulators:
        simulations = [simulators.submit(simulate, address, fields, seconds, finished) for fields, seconds in others]
        try:
            results = list(clients.map(one_fit, [address] * 200, range(200)))
        finally:
            finished.set()
        seconds, done = time.perf_counter() - began, sum(count for count, _ in results)
    waits = sorted(wait for _, of_client in results for wait in of_client)
    slow = waits[len(waits) * 99 // 100]
    measured = f"{done} done in {duration(seconds)}; 99% of status requests within {duration(slow)}"
    if simulations:
        shorts, *_ = (future.result() for future in simulations)
        measured += f"; every short simulation within {duration(max(shorts))}"
    return measured, done == 200 and slow < 0.05


def load() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        server = subprocess.Popen([RELEASE / "fracfit", "serve", "--port", "0"], cwd=folder, stderr=log)
        try:
            time.sleep(1)
            address = Path(folder, "log").read_text().split()[1].removeprefix("http://")
            for work, is_mixed in (
                ("200 fits from 20 clients", False),
                ("The same, while two clients wait for long simulations and two keep abandoning them", True),
            ):
                measured, holds = wave(address, is_mixed)
                memory = int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(server.pid)])) / 1024
                yield work, f"{measured}; then {memory:.0f} MB", "", "no loss, and 50 ms", holds
        finally:
            server.terminate()
            server.wait()

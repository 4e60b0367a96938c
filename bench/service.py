"""A bounded load on a service that this script starts on loopback: 200 fits from 20 clients, twice over."""

import http.client
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from timing import RELEASE, Row, duration

PATIENCE = 300


def call(address: str, path: str, fields: dict[str, object] | None = None) -> Any:
    connection = http.client.HTTPConnection(address, timeout=30)
    parts = (f'--b\r\nContent-Disposition: form-data; name="{k}"\r\n\r\n{v}\r\n' for k, v in (fields or {}).items())
    body = "".join(parts) + "--b--\r\n" if fields else None
    connection.request("POST" if fields else "GET", path, body, {"Content-Type": "multipart/form-data; boundary=b"})
    answer = json.load(connection.getresponse())
    connection.close()
    return answer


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


def load() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        server = subprocess.Popen([RELEASE / "fracfit", "serve", "--port", "0"], cwd=folder, stderr=log)
        try:
            time.sleep(1)
            address = Path(folder, "log").read_text().split()[1].removeprefix("http://")
            for wave in (1, 2):
                began = time.perf_counter()
                with ThreadPoolExecutor(20) as clients:
                    results = list(clients.map(one_fit, [address] * 200, range(200)))
                seconds, done = time.perf_counter() - began, sum(own for own, _ in results)
                waits = sorted(wait for _, own in results for wait in own)
                slow = waits[len(waits) * 99 // 100]
                memory = int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(server.pid)])) / 1024
                measured = f"{done} done in {duration(seconds)}; 99% of status requests within {duration(slow)}"
                work = f"Service: 200 fits from 20 clients, round {wave}"
                yield work, f"{measured}; then {memory:.0f} MB", "", "none lost; 50 ms", done == 200 and slow < 0.05
        finally:
            server.terminate()
            server.wait()

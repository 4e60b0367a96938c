"""The service's OpenAPI document, against a service that the test starts on loopback."""

import json
import subprocess
import sys
import time

import pytest
import requests
import schemathesis
from command_line import FRACFIT, ROOT
from openapi_spec_validator import validate

TOKEN = {"Authorization": "Bearer secret"}


@pytest.fixture
def url(tmp_path):
    log = tmp_path / "log"
    with log.open("w") as stream:
        words = [*FRACFIT, "serve", "--port", "0", "--token", "secret", "--max-time", "120"]
        service = subprocess.Popen(words, cwd=tmp_path, stderr=stream)
    try:
        while "\n" not in log.read_text():
            assert service.poll() is None
            time.sleep(0.02)
        yield log.read_text().split()[1]
    finally:
        service.kill()
        service.wait()


def test_generated_requests_get_the_answers_that_are_documented(url, tmp_path):
    validate(requests.get(f"{url}/openapi.json").json())
    # No schema can say which texts are studies, so a form that keeps to it may still be refused.
    options = "--checks all --exclude-checks positive_data_acceptance --max-examples 8 --seed 1 --workers 1".split()
    words = [sys.executable, "-m", "schemathesis.cli", "run", f"{url}/openapi.json", "--url", url, *options]
    run = subprocess.run([*words, "-H", "Authorization: Bearer secret"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_real_work_on_every_route_is_answered_as_documented(url):
    schema, used = schemathesis.openapi.from_url(f"{url}/openapi.json"), set()

    def ask(method, route, status, form=None, files=(), headers=TOKEN, **parts):
        fields = [
            (key, (None, part if isinstance(part, str) else json.dumps(part))) for key, part in (form or {}).items()
        ]
        uploads = [("file", (name, (ROOT / "examples" / name).read_bytes())) for name in files]
        response = requests.request(method, url + route.format(**parts), files=fields + uploads, headers=headers)
        assert response.status_code == status, response.text
        assert str(status) in schema.raw_schema["paths"][route][method.lower()]["responses"]
        schema[route][method].validate_response(response)
        used.add((route, method.lower()))
        return response

    draft = {"data": "regions.csv", "model": "sir", "disease": "influenza"}
    assert ask("POST", "/v1/data", 200, {"draft": draft}, ["regions.csv"]).json()["overlap"]["column"] == "Region"
    draft["query"] = {"filters": [["Region", "North"]]}
    ask("POST", "/v1/data", 200, {"draft": draft}, ["regions.csv"])
    study = ask("POST", "/v1/drafts", 200, {"draft": draft}, ["regions.csv"]).json()
    assert ask("POST", "/v1/edits", 200, study | {"model": "seir"}).json()["model"] == "seir"
    ask("POST", "/v1/curves", 200, study | {"scenario": {"order": 0.8}}, ["regions.csv"])
    ask("POST", "/v1/simulations", 200, {"model": "sir", "simulation": {"days": 5, "observe": ["change(C)"]}})
    stay = {"data": "ward.csv", "entered": "admitted", "present": "beds"}
    ask("POST", "/v1/stays", 200, {"stay": stay}, ["ward.csv"])
    ask("GET", "/v1/builtins", 200)
    ask("GET", "/v1/builtins", 401, headers={})
    ask("GET", "/healthz", 200, headers={})
    ask("GET", "/healthz", 403, headers={"Origin": "http://other.example"})

    jobs, few = {}, {"only": "integer"}
    kinds = {"fits": {}, "forecasts": few, "backtests": few | {"origins": 2}, "samples": few | {"draws": 20}}
    for kind, options in kinds.items():
        root = f"/v1/{kind}"
        id = jobs[kind] = ask("POST", root, 202, study | options, ["regions.csv"]).json()["id"]
        while (job := ask("GET", root + "/{id}", 200, id=id).json())["status"] in ("queued", "running"):
            time.sleep(0.1)
        ask("GET", root, 200)
        ask("POST", root, 400, {"study": "nowhere"})
        for route in ("/{id}/report", "/{id}/form", "/{id}/form/{name}", "/{id}/files/{name}"):
            ask("GET", root + route, 200, id=id, name="regions.csv")
        for name in job["files"]:
            ask("GET", root + "/{id}/files/{name}", 200, id=id, name=name)
    fit = jobs["fits"]
    ask("POST", "/v1/scenarios", 200, {"fit": fit, "simulation": {"changes": ["contact*=0.5@2024-02-01"]}})
    ask("POST", "/v1/scenarios", 404, {"fit": jobs["samples"]})
    ask("POST", "/v1/comparisons", 200, {"left": fit, "right": fit, "right_fit": "common-order"})
    for kind, id in jobs.items():
        ask("POST", f"/v1/{kind}/{{id}}/cancel", 404, id="0" * 32)
        ask("DELETE", f"/v1/{kind}/{{id}}", 204, id=id)
    assert used == {(route, method) for route, methods in schema.raw_schema["paths"].items() for method in methods}

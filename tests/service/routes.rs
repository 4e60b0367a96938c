//! The service's promises.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::Command;

use rusqlite::Connection;
use serde_json::Value;

use crate::cli::terminal::with_examples;
use crate::support::server::{ENDLESS, QUICK, Server, id, json};
use crate::support::workspace::{Workspace, finish, root, words};

#[test]
fn a_report_equals_the_command_lines() {
    let workspace = with_examples();
    let server = Server::start(&workspace, &[]);
    let [study, model, data] = ["outbreak.toml", "sir.toml", "outbreak.csv"]
        .map(|name| workspace.read(&format!("examples/{name}")));
    let uploaded = server.submit(&[
        ("study", &study),
        ("name", "outbreak.toml"),
        ("sir.toml", &model),
        ("outbreak.csv", &data),
        ("seed", "5"),
    ]);
    assert!(
        server.report(&uploaded)
            == workspace.ok(&["fit", "examples/outbreak.toml", "--seed", "5", "--json"])
    );
    assert!(
        server
            .send("GET", &format!("{uploaded}/files/fit.svg"), &[])
            .into_body()
            == workspace.read("results/outbreak/fit.svg")
    );
    assert!(
        server.report(&server.submit(&[("study", "spain")]))
            == workspace.ok(&["fit", "spain", "--json"])
    );
    let simulated = json(&server.post(
        "/v1/simulations",
        &[("model", "superspreader"), ("simulation", r#"{"days": 3}"#)],
    ));
    assert_eq!(simulated["trajectory"]["compartments"]["I"][0], 10.0);
    assert!(
        json(&server.send("GET", "/openapi.json", &[]))["paths"]["/v1/fits/{id}"]["delete"]
            .is_object()
    );
}

#[test]
fn the_service_takes_operators_as_the_command_line_does() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let fit = server.submit(&[QUICK[0], QUICK[1], ("operators", "atangana-baleanu")]);
    assert!(
        server.report(&fit)
            == workspace.ok(&words(
                "fit galicia --quick --operators atangana-baleanu --json"
            ))
    );
    let simulation = r#"{"days": 9, "operator": "fractal-fractional", "dimension": 0.8, "scenario": {"order": 0.7}}"#;
    let simulated = json(&server.post(
        "/v1/simulations",
        &[("model", "sir"), ("simulation", simulation)],
    ));
    let line = "simulate sir --days 9 --operator fractal-fractional --dimension 0.8 --order 0.7";
    assert_eq!(simulated, workspace.report(&words(line)));
    assert_eq!(
        server
            .post("/v1/fits", &[QUICK[0], ("operators", "riesz")])
            .status(),
        400
    );
}

#[test]
fn the_service_measures_a_stay_as_the_command_line_does() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let ward = include_str!("../../examples/ward.csv");
    workspace.write("ward.csv", ward);
    let stay = r#"{"data": "ward.csv", "entered": "admitted", "present": "beds", "query": {"to": "2025-04-30"}}"#;
    let mut measured = json(&server.post("/v1/stays", &[("stay", stay), ("ward.csv", ward)]));
    let svg = measured.as_object_mut().unwrap().remove("svg").unwrap();
    assert!(svg.as_str().unwrap().starts_with("<svg"));
    let line = "stay --data ward.csv --entered admitted --present beds --to 2025-04-30";
    assert_eq!(measured, workspace.report(&words(line)));
    assert_eq!(
        json(&server.post("/v1/stays", &[("study", "henan")]))["spread"],
        "less"
    );
    let one_end = r#"{"data": "ward.csv", "entered": "admitted"}"#;
    assert_eq!(
        server
            .post("/v1/stays", &[("stay", one_end), ("ward.csv", ward)])
            .status(),
        400
    );
}

#[test]
fn accepted_jobs_and_reports_survive_a_kill_and_a_clean_stop() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let finished = server.submit(&QUICK);
    let report = server.report(&finished);
    let [running, queued] = [&ENDLESS[..], &QUICK].map(|parts| server.submit(parts));
    server.wait(&running, "running");
    assert_eq!(workspace.run(&["serve", "--port", "0"]).code, Some(1));
    drop(server);

    let mut server = Server::start(&workspace, &[]);
    server.wait(&running, "running");
    Command::new("sh")
        .args(["-c", &format!("kill {}", server.process.0.id())])
        .status()
        .unwrap();
    assert!(finish(&mut server.process.0).success());

    let server = Server::start(&workspace, &[]);
    server.wait(&running, "running");
    server.send("DELETE", &running, &[]);
    assert!(server.report(&queued) == report && server.report(&finished) == report);
}

#[test]
fn a_full_queue_says_when_to_return_and_cancelling_frees_the_worker() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &["--queue", "1"]);
    let endless = server.submit(&ENDLESS);
    server.wait(&endless, "running");
    let waiting = server.submit(&QUICK);
    let refused = server.post("/v1/fits", &QUICK);
    assert!(refused.status() == 429 && refused.headers().contains_key("retry-after"));
    assert_eq!(
        server
            .send("GET", &format!("{waiting}/report"), &[])
            .status(),
        409
    );
    assert_eq!(server.send("DELETE", &endless, &[]).status(), 204);
    server.wait(&waiting, "done");
    server.wait(&endless, "cancelled");
    server.send("DELETE", &endless, &[]);
    assert_eq!(server.send("GET", &endless, &[]).status(), 404);
}

#[test]
fn time_and_size_are_limited() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &["--max-time", "1", "--max-body", "1"]);
    assert!(
        server.wait(&server.submit(&ENDLESS), "failed")["error"]
            .as_str()
            .unwrap()
            .contains("time limit")
    );
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    stream
        .write_all(b"POST /v1/fits HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2000000\r\n\r\n")
        .unwrap();
    let mut answer = [0; 12];
    stream.read_exact(&mut answer).unwrap();
    assert_eq!(&answer, b"HTTP/1.1 413");
}

#[test]
fn tokens_origins_and_hosts_are_checked() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    for (header, status) in [
        (("origin", "http://other.example"), 403),
        (("origin", "null"), 403),
        (("host", "other.example"), 403),
        (("origin", &server.url), 200),
    ] {
        assert_eq!(
            server.send("GET", "/v1/fits", &[header]).status(),
            status,
            "{header:?}"
        );
    }
    drop(server);
    let server = Server::start(&workspace, &["--token", "secret"]);
    for (path, token, status) in [
        ("/v1/fits", "", 401),
        ("/v1/builtins", "Bearer wrong", 401),
        ("/v1/fits", "Bearer secret", 200),
        ("/v1/fits", "bearer secret", 200),
        ("/v1/fits", "BEARER secret", 200),
        ("/v1/fits", "Bearer SECRET", 401),
        ("/v1/fits", "Basic secret", 401),
        ("/healthz", "", 200),
    ] {
        assert_eq!(
            server
                .send("GET", path, &[("authorization", token)])
                .status(),
            status,
            "{path} {token}"
        );
    }
    assert_eq!(server.post("/v1/fits", &QUICK).status(), 401);
    // The state is in use, so this could not listen even if the check failed.
    assert!(
        workspace
            .refused(&["serve", "--host", "0.0.0.0"])
            .contains("token")
    );
}

#[test]
fn a_study_reads_nothing_on_the_servers_disk() {
    let workspace = with_examples();
    let server = Server::start(&workspace, &[]);
    let absolute = workspace.path("examples").display().to_string();
    let upward = format!(
        "../{}/examples",
        workspace.path("").file_name().unwrap().display()
    );
    for folder in [&absolute, &upward, "examples"] {
        let study = |model: &str| {
            format!(
                "model = '{model}'\n[data]\nfile = '{folder}/outbreak.csv'\n[[observe]]\nmodel = 'I'"
            )
        };
        for study in [
            study("sir"),
            study(&format!("{folder}/sir.toml")),
            format!("{folder}/outbreak.toml"),
        ] {
            let response = server.post("/v1/fits", &[("study", &study)]);
            assert!(
                response.status() == 400
                    && response.headers()["content-type"] == "application/problem+json",
                "{study}"
            );
            assert!(
                ["only the files that come with it", "is not built in"]
                    .iter()
                    .any(|words| response.body().contains(words))
            );
        }
    }
}

#[test]
fn forecasts_backtests_and_samples_are_jobs_that_equal_the_command_lines() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let fit = server.submit(&QUICK);
    for (command, field, value, file) in [
        ("forecast", "days", "3", "forecast.csv"),
        ("backtest", "origins", "2", "backtest.csv"),
        ("sample", "draws", "20", "draws.csv"),
    ] {
        let (route, fields) = (
            format!("/v1/{command}s"),
            [("only", "integer"), (field, value)],
        );
        let line = format!("{command} galicia --quick --only integer --{field} {value} --json");
        let printed = workspace.ok(&words(&line));
        let [alone, following] = [&QUICK[..], &[("fit", id(&fit))]]
            .map(|base| server.submit_to(&route, &[base, &fields].concat()));
        for job in [&alone, &following] {
            assert!(server.report(job) == printed, "{command}");
            assert!(
                server.get(&format!("{job}/files/{file}"))
                    == workspace.read(&format!("results/galicia/{file}"))
            );
        }
        let listed: Value =
            serde_json::from_str(&server.get(&format!("{route}?fit={}", id(&fit)))).unwrap();
        assert!(listed[0]["id"] == id(&following) && listed[1].is_null());
        assert_eq!(
            server
                .send("GET", &format!("/v1/fits/{}", id(&alone)), &[])
                .status(),
            404
        );
        // What cannot be done is refused at once, and so is a field of another route.
        for (route, field) in [(route.as_str(), (field, "0")), ("/v1/fits", (field, value))] {
            assert_eq!(
                server.post(route, &[QUICK[0], field]).status(),
                400,
                "{route}"
            );
        }
    }
    assert_eq!(
        json(&server.send("GET", "/v1/fits", &[]))
            .as_array()
            .unwrap()
            .len(),
        1
    );
    server.send("DELETE", &fit, &[]);
    assert_eq!(
        json(&server.send("GET", "/v1/samples", &[]))
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn a_scenario_equals_the_command_lines_and_its_levers_stand_at_the_estimates() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let fit = server.submit(&QUICK);
    let report = workspace.report(&words("fit galicia --quick"));
    server.wait(&fit, "done");
    let change = ("simulation", r#"{"changes": ["beta*=0.5@2020-03-20"]}"#);
    let answer = json(&server.post(
        "/v1/scenarios",
        &[
            ("fit", id(&fit)),
            ("only", "common-order"),
            QUICK[1],
            change,
        ],
    ));
    let line = "simulate results/galicia --fit common-order --quick --change beta*=0.5@2020-03-20";
    assert_eq!(answer["projection"], workspace.report(&words(line)));

    let named = |list: &Value, name: &str| {
        list.as_array()
            .unwrap()
            .iter()
            .find(|builtin| builtin["name"] == name)
            .unwrap()
            .clone()
    };
    let fitted = named(&report["fits"], "common-order");
    let [beta, order] = ["beta", "order"].map(|name| named(&answer["levers"], name));
    assert!(beta["value"] == fitted["parameters"]["beta"]["value"] && beta["can_change"] == true);
    assert!(order["value"] == fitted["orders"]["I"]["value"] && order["can_change"] == false);
}

#[test]
fn a_preview_under_another_operator_records_that_operator() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let scenario = (
        "scenario",
        r#"{"operator": "fractal-fractional", "dimension": 0.8}"#,
    );
    let fit = &json(&server.post("/v1/curves", &[QUICK[0], scenario]))["fit"];
    assert!(fit["dimension"]["value"] == 0.8 && fit["operator_settings"]["dimension"] == 0.8);
}

#[test]
fn a_version_1_database_opens_whole() {
    let (workspace, frozen) = with_database("service-1.sqlite");
    let before = Connection::open(frozen).unwrap();
    // A second start finds the database as the first has left it.
    drop(Server::start(&workspace, &[]));
    let server = Server::start(&workspace, &[]);
    let mut jobs = before
        .prepare("SELECT id, study, submitted, report FROM jobs")
        .unwrap();
    let jobs = jobs.query_map([], |row| {
        <(String, String, String, Option<String>)>::try_from(row)
    });
    let jobs: Vec<_> = jobs.unwrap().map(Result::unwrap).collect();
    // One was done, and one was still waiting with its files.
    assert_eq!(
        jobs.iter()
            .map(|job| job.3.is_some())
            .filter(|&has_report| has_report)
            .count(),
        jobs.len() - 1
    );
    for (id, study, submitted, stored) in jobs {
        let path = format!("/v1/fits/{id}");
        let (report, job) = (server.report(&path), server.wait(&path, "done"));
        assert!(report.contains("\"rmse\": 31.47") && stored.is_none_or(|stored| stored == report));
        assert!(job["study"] == study && job["submitted"] == submitted);
        assert!(job["summary"].as_str().unwrap().contains("80 values"));
        assert!(
            server
                .get(&format!("{path}/files/report.html"))
                .contains("common-order")
        );
        server.wait(
            &server.submit_to("/v1/forecasts", &[("fit", &id), ("only", "integer")]),
            "done",
        );
    }
    let mut parts = before
        .prepare("SELECT job, is_file, name, content FROM parts")
        .unwrap();
    for part in parts
        .query_map([], |row| <(String, bool, String, Vec<u8>)>::try_from(row))
        .unwrap()
    {
        let (job, is_file, name, content) = part.unwrap();
        let now = match is_file {
            true => server.get(&format!("/v1/fits/{job}/form/{name}")),
            false => json(&server.send("GET", &format!("/v1/fits/{job}/form"), &[]))["fields"]
                [&name]
                .as_str()
                .unwrap()
                .into(),
        };
        assert!(now.as_bytes() == content, "{name}");
    }
}

#[test]
fn a_version_2_database_opens_whole() {
    let (workspace, _) = with_database("service-2.sqlite");
    let server = Server::start(&workspace, &[]);
    // The sample was still waiting, and takes its study from the fit.
    for route in ["/v1/fits", "/v1/forecasts", "/v1/backtests", "/v1/samples"] {
        let listed = json(&server.send("GET", route, &[]));
        let path = format!("{route}/{}", listed[0]["id"].as_str().unwrap());
        let files = server.wait(&path, "done")["files"].take();
        assert!(files.as_array().unwrap().len() >= 3);
        for name in files.as_array().unwrap() {
            assert!(
                !server
                    .get(&format!("{path}/files/{}", name.as_str().unwrap()))
                    .is_empty()
            );
        }
    }
    assert_eq!(
        json(&server.send("GET", "/v1/fits", &[]))[0]["label"],
        "a sample"
    );
}

/// A workspace whose service has a frozen database, and the path of a second copy.
fn with_database(name: &str) -> (Workspace, PathBuf) {
    let (workspace, bytes) = (
        Workspace::new(),
        fs::read(root().join("tests/frozen").join(name)).unwrap(),
    );
    workspace.write("fracfit-state/fracfit.sqlite", &bytes);
    workspace.write("copy.sqlite", &bytes);
    let copy = workspace.path("copy.sqlite");
    (workspace, copy)
}

#[test]
fn another_program_on_the_database_stops_no_reading_and_is_not_called_a_full_disk() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let [kept, removed] = [(); 2].map(|()| server.submit(&QUICK));
    server.wait(&removed, "done");
    let backup = Connection::open(workspace.path("fracfit-state/fracfit.sqlite")).unwrap();

    backup
        .execute_batch("BEGIN; SELECT count(*) FROM jobs")
        .unwrap();
    assert_eq!(server.send("DELETE", &removed, &[]).status(), 204);
    server.wait(&server.submit(&QUICK), "done");

    backup.execute_batch("COMMIT; BEGIN IMMEDIATE").unwrap();
    let refusal = std::thread::scope(|scope| {
        let submitting = scope.spawn(|| server.post("/v1/fits", &QUICK));
        // A request that had to wait for the submission would be one of a few.
        let answered =
            (0..).take_while(|_| server.get(&kept).contains("done") && !submitting.is_finished());
        assert!(answered.count() > 20);
        submitting.join().unwrap()
    });
    assert_eq!(refusal.status(), 503);
    assert!(
        refusal.body().contains("locked") && !refusal.body().contains("disk"),
        "{refusal:?}"
    );
    assert_eq!(server.send("GET", "/healthz", &[]).status(), 200);
    backup.execute_batch("COMMIT").unwrap();
    server.wait(&server.submit(&QUICK), "done");
}

#[test]
fn an_edit_changes_the_model_and_keeps_the_users_comments() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let study = "# mine\nmodel = \"sir\" # why\n";
    let edited = json(&server.post("/v1/edits", &[("study", study), ("model", "seir")]));
    assert_eq!(edited["study"], study.replace("sir", "seir"));
    assert_eq!(edited["model"], "seir");

    let refusal = server.post("/v1/edits", &[("study", "model = ")]);
    assert_eq!(refusal.status(), 400);
    assert_eq!(json(&refusal)["place"], "study.toml:1:9");
}

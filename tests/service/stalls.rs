//! What must not stall the service: long requests, clients that leave, and a full disk.

use std::io::{ErrorKind, Read};
use std::net::TcpStream;

use crate::support::server::{ENDLESS, QUICK, Server, eventually, json};
use crate::support::workspace::Workspace;

/// Its history sums take tens of seconds.
const LONG: [(&str, &str); 2] = [
    ("model", "masks"),
    (
        "simulation",
        r#"{"days": 990, "method": "pece", "step": 0.01, "scenario": {"order": 0.8}}"#,
    ),
];
const SHORT: [(&str, &str); 2] = [("model", "sir"), ("simulation", r#"{"days": 9}"#)];

fn is_unanswered(mut client: &TcpStream) -> bool {
    client.set_nonblocking(true).unwrap();
    (client.read(&mut [0])).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
}

/// Waits until the log tells of so many pieces of work that ended before their end.
fn wait_for_stops(workspace: &Workspace, why: &str, count: usize) {
    let line = format!("why={why} is_cut_short=true");
    eventually(&line, || {
        (workspace.read("log").matches(&line).count() >= count).then_some(())
    });
}

#[test]
fn long_requests_hold_up_no_others_and_stop_when_their_clients_leave() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let clients = [(); 3].map(|()| server.begin("/v1/simulations", &LONG));
    // Two go on, and the third is put aside.
    wait_for_stops(&workspace, "Unwanted", 1);
    assert_eq!(server.post("/v1/simulations", &SHORT).status(), 200);
    server.submit(&QUICK);
    assert!(clients.iter().all(is_unanswered));
    drop(clients);
    wait_for_stops(&workspace, "Unwanted", 3);
}

#[test]
fn every_kind_of_work_has_the_time_limit() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &["--max-time", "2"]);
    let refused = server.post("/v1/simulations", &LONG);
    assert!(refused.status() == 422 && refused.body().contains("time limit"));
    eventually("the solve's end", || {
        workspace
            .read("log")
            .contains("is_cut_short=true")
            .then_some(())
    });
    let draws = [QUICK[0], ("only", "common-order"), ("draws", "100000")];
    for (route, form) in [
        ("/v1/forecasts", ENDLESS),
        ("/v1/backtests", ENDLESS),
        ("/v1/samples", draws),
    ] {
        let job = server.wait(&server.submit_to(route, &form), "failed");
        assert!(
            job["error"].as_str().unwrap().contains("time limit"),
            "{job}"
        );
    }
}

/// A limit on the size of its files refuses the service's writes as a full disk does, and needs no privilege.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_loses_nothing_refuses_new_work_and_is_got_over() {
    use std::process::Command;

    let workspace = Workspace::new();
    let mut command = Command::new("sh");
    command.args([
        "-c",
        r#"trap "" XFSZ; exec "$0" serve --port 0"#,
        env!("CARGO_BIN_EXE_fracfit"),
    ]);
    command.current_dir(workspace.path(""));
    let server = Server::run(&workspace, command);
    let limit = |bytes: &str| {
        let arguments = [
            format!("--pid={}", server.process.0.id()),
            format!("--fsize={bytes}:"),
        ];
        assert!(
            Command::new("prlimit")
                .args(arguments)
                .status()
                .unwrap()
                .success()
        );
    };
    let health = || server.send("GET", "/healthz", &[]);
    let stored = server.submit(&QUICK);
    let report = server.report(&stored);
    let running = server.submit(&[("study", "galicia"), ("starts", "150"), QUICK[1]]);
    let waiting = server.submit(&QUICK);
    server.wait(&running, "running");

    // The log is shorter than this, and the journal longer.
    limit("8192");
    eventually("a result that waits", || {
        (json(&server.send("GET", &running, &[]))["stage"] == "waiting for room on the disk")
            .then_some(())
    });
    for refused in [server.post("/v1/fits", &QUICK), health()] {
        assert!(refused.status() == 503 && refused.headers().contains_key("retry-after"));
        assert!(refused.body().contains("disk"));
    }
    assert!(server.report(&stored) == report);
    server.wait(&waiting, "queued");

    limit("unlimited");
    server.wait(&running, "done");
    assert!(server.report(&waiting) == report);
    eventually("health", || (health().status() == 200).then_some(()));
    server.report(&server.submit(&QUICK));
    let log = workspace.read("log");
    assert_eq!(
        log.matches("running").count(),
        4,
        "each job runs once: {log}"
    );
    assert!(
        log.matches("cannot write").count() == 1 && log.contains("room on the disk again"),
        "{log}"
    );

    // With no job to save, only a submission meets the disk.
    limit("8192");
    assert!(server.post("/v1/fits", &QUICK).status() == 503 && health().status() == 503);
    limit("unlimited");
    eventually("health", || (health().status() == 200).then_some(()));
    assert_eq!(
        json(&server.send("GET", "/v1/fits", &[]))
            .as_array()
            .unwrap()
            .len(),
        4
    );
}

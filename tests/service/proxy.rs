//! The service behind nginx, set up as the manual says.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use crate::cli::docs::blocks;
use crate::support::server::{MULTIPART, Process, QUICK, Server, eventually, form, send};
use crate::support::workspace::{Workspace, has_program, root};

#[test]
fn the_manuals_nginx_passes_on_a_browsers_requests_and_no_other_sites() {
    if !has_program("nginx") {
        return;
    }
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &["--token", "secret"]);
    let manual = blocks(&fs::read_to_string(root().join("docs/service.md")).unwrap());
    let (_, location) = manual
        .into_iter()
        .find(|(info, _)| info == "nginx")
        .unwrap();
    let location = location.replace("http://127.0.0.1:8000", &server.url);
    let address = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
    let folders = kinds
        .map(|kind| format!("{kind}_temp_path {kind};"))
        .concat();
    workspace.write(
        "nginx.conf",
        format!(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
             http {{ access_log off; {folders} server {{ listen {address}; {location} }} }}"
        ),
    );
    let mut nginx = Command::new("nginx");
    nginx
        .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
        .arg(workspace.path(""));
    let _nginx = Process(nginx.spawn().unwrap());
    eventually("nginx", || TcpStream::connect(address).ok());

    // Larger than nginx takes by default.
    let file = "0\n".repeat(1 << 20);
    let body = form(&[QUICK[0], QUICK[1], ("unused.csv", &file)]);
    let submit = |origin: &str, body: &str| {
        let headers = [
            ("host", "lab.example:8443"),
            ("origin", origin),
            ("authorization", "Bearer secret"),
            ("content-type", MULTIPART),
        ];
        send(
            "POST",
            &format!("http://{address}/fracfit/v1/fits"),
            &headers,
            body,
        )
    };
    let accepted = submit("https://lab.example:8443", &body);
    assert_eq!(accepted.status(), 202, "{accepted:?}");
    assert!(
        accepted.headers()["location"]
            .to_str()
            .unwrap()
            .contains("/fracfit/v1/fits/")
    );
    assert_eq!(submit("https://other.example", &form(&QUICK)).status(), 403);
    assert!(
        send("GET", &format!("http://{address}/fracfit/"), &[], "")
            .body()
            .contains("main.js")
    );
}

#[test]
fn a_proxy_that_replaces_host_may_name_the_browsers_or_leave_that_to_it() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &["--token", "secret"]);
    for (header, status) in [
        (("x-forwarded-host", "lab.example"), 200),
        (("sec-fetch-site", "same-origin"), 200),
        (("x-forwarded-host", "other.example"), 403),
        (("sec-fetch-site", "cross-site"), 403),
    ] {
        let headers = [
            ("origin", "https://lab.example"),
            ("authorization", "Bearer secret"),
            header,
        ];
        assert_eq!(
            server.send("GET", "/v1/fits", &headers).status(),
            status,
            "{header:?}"
        );
    }
}

//! A service that a test starts on loopback, and requests to it.

use std::fs::File;
use std::io::Write;
use std::net::TcpStream;
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use ureq::http::{Request, Response};

use crate::support::workspace::{PATIENCE, Workspace};

pub const QUICK: [(&str, &str); 2] = [("study", "galicia"), ("quick", "true")];

/// A fit that would take hours.
pub const ENDLESS: [(&str, &str); 3] = [
    ("study", "hubei"),
    ("starts", "10000"),
    ("optimizer", "nelder-mead"),
];

pub const MULTIPART: &str = "multipart/form-data; boundary=boundary";

/// A form's body. A part whose name has a dot is a file.
pub fn form(parts: &[(&str, &str)]) -> String {
    let part = |(name, text): &(&str, &str)| {
        let name = if name.contains('.') {
            format!("file\"; filename=\"{name}")
        } else {
            (*name).to_owned()
        };
        format!("--boundary\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{text}\r\n")
    };
    parts.iter().map(part).collect::<String>() + "--boundary--\r\n"
}

/// A process that ends with its test.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

/// What `look` finds before our patience ends.
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    while Instant::now() < deadline {
        if let Some(found) = look() {
            return found;
        }
        thread::sleep(Duration::from_millis(25));
    }
    panic!("never happened: {what}")
}

pub fn send(method: &str, url: &str, headers: &[(&str, &str)], body: &str) -> Response<String> {
    let agent: ureq::Agent = ureq::Agent::config_builder()
        .http_status_as_error(false)
        .proxy(None)
        .timeout_global(Some(PATIENCE))
        .build()
        .into();
    let request = headers.iter().fold(
        Request::builder().method(method).uri(url),
        |request, (name, value)| request.header(*name, *value),
    );
    let response = if method == "POST" {
        agent.run(request.body(body).unwrap())
    } else {
        agent.run(request.body(()).unwrap())
    };
    response
        .unwrap()
        .map(|mut body| body.read_to_string().unwrap())
}

pub fn json(response: &Response<String>) -> Value {
    serde_json::from_str(response.body()).unwrap_or_else(|_| panic!("{response:?}"))
}

pub struct Server {
    pub process: Process,
    pub url: String,
}

impl Server {
    pub fn start(workspace: &Workspace, options: &[&str]) -> Self {
        Self::run(
            workspace,
            workspace.command(&[&["serve", "--port", "0"], options].concat()),
        )
    }

    /// Starts a `command` that becomes the service.
    pub fn run(workspace: &Workspace, mut command: Command) -> Self {
        let process = Process(
            command
                .env_remove("FRACFIT_TOKEN")
                .stderr(File::create(workspace.path("log")).unwrap())
                .spawn()
                .unwrap(),
        );
        let url = eventually("listening", || {
            Some(
                workspace
                    .read("log")
                    .split_once('\n')?
                    .0
                    .strip_prefix("listening: ")
                    .unwrap()
                    .to_owned(),
            )
        });
        Self { process, url }
    }

    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)]) -> Response<String> {
        send(method, &format!("{}{path}", self.url), headers, "")
    }

    pub fn post(&self, path: &str, parts: &[(&str, &str)]) -> Response<String> {
        let url = format!("{}{path}", self.url);
        send("POST", &url, &[("content-type", MULTIPART)], &form(parts))
    }

    /// Posts a form, and leaves its answer unread.
    pub fn begin(&self, path: &str, parts: &[(&str, &str)]) -> TcpStream {
        let mut stream = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        let body = form(parts);
        let head = format!(
            "Host: localhost\r\nContent-Type: {MULTIPART}\r\nContent-Length: {}",
            body.len()
        );
        write!(stream, "POST {path} HTTP/1.1\r\n{head}\r\n\r\n{body}").unwrap();
        stream
    }

    /// The path of a fit that must be accepted.
    pub fn submit(&self, parts: &[(&str, &str)]) -> String {
        self.submit_to("/v1/fits", parts)
    }

    /// The same for a job of any kind.
    pub fn submit_to(&self, route: &str, parts: &[(&str, &str)]) -> String {
        let response = self.post(route, parts);
        assert_eq!(response.status(), 202, "{response:?}");
        format!("{route}/{}", json(&response)["id"].as_str().unwrap())
    }

    pub fn get(&self, path: &str) -> String {
        let response = self.send("GET", path, &[]);
        assert_eq!(response.status(), 200, "{path}: {response:?}");
        response.into_body()
    }

    pub fn wait(&self, fit: &str, status: &str) -> Value {
        eventually(status, || {
            Some(json(&self.send("GET", fit, &[]))).filter(|job| job["status"] == status)
        })
    }

    pub fn report(&self, fit: &str) -> String {
        self.wait(fit, "done");
        self.get(&format!("{fit}/report"))
    }
}

/// The id at the end of a job's path.
pub fn id(job: &str) -> &str {
    job.rsplit('/').next().unwrap()
}

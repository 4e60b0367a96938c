//! The page, in headless Chromium through its WebDriver.

use std::fs::{self, File};
use std::process::Command;
use std::{env, thread};

use serde_json::{Value, json};

use crate::server::{self, Process, Server, eventually};
use crate::terminal::with_examples;
use crate::workspace::Workspace;

struct Browser {
    session: String,
    _driver: Process,
}

impl Browser {
    fn start(workspace: &Workspace) -> Option<Self> {
        let Ok(driver) = Command::new("chromedriver")
            .arg("--port=0")
            .stdout(File::create(workspace.path("driver")).unwrap())
            .spawn()
        else {
            assert!(
                env::var_os("CI").is_none(),
                "chromedriver is missing, and CI may not skip the browser tests"
            );
            eprintln!("skipped the browser tests: chromedriver is not on the path");
            return None;
        };
        let driver = Process(driver);
        let port = eventually("a driver", || {
            Some(
                workspace
                    .read("driver")
                    .split_once("successfully on port ")?
                    .1
                    .split_once('.')?
                    .0
                    .to_owned(),
            )
        });
        let mut args = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--window-size=1250,900",
        ];
        // Chromium will not start as root with its sandbox.
        args.extend(
            (Command::new("id").arg("-u").output().unwrap().stdout == b"0\n")
                .then_some("--no-sandbox"),
        );
        let options = json!({ "args": args, "prefs": { "download.default_directory": workspace.path("downloads") } });
        let mut browser = Self {
            session: format!("http://127.0.0.1:{port}/session"),
            _driver: driver,
        };
        let started = browser.post(
            "",
            json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options } } }),
        );
        browser.session += &format!(
            "/{}",
            started["sessionId"]
                .as_str()
                .unwrap_or_else(|| panic!("{started}"))
        );
        Some(browser)
    }

    fn post(&self, path: &str, body: Value) -> Value {
        server::json(&server::send(
            "POST",
            &format!("{}{path}", self.session),
            &[],
            &body.to_string(),
        ))["value"]
            .take()
    }

    fn act(&self, selector: &str, action: &str, body: Value) {
        eventually(selector, || {
            let found = self.post(
                "/element",
                json!({ "using": "css selector", "value": selector }),
            );
            let id = found["element-6066-11e4-a52e-4f735466cecf"].as_str()?;
            self.post(&format!("/element/{id}/{action}"), body.clone())
                .is_null()
                .then_some(())
        });
    }

    fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    fn keys(&self, selector: &str, text: &str) {
        self.act(selector, "value", json!({ "text": text }));
    }

    /// An element's text, once it passes a test.
    fn text(&self, selector: &str, test: impl Fn(&str) -> bool) -> String {
        let script = json!({ "script": "return document.querySelector(arguments[0])?.textContent", "args": [selector] });
        eventually(selector, || {
            self.post("/execute/sync", script.clone())
                .as_str()
                .filter(|text| test(text))
                .map(str::to_owned)
        })
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let session = self.session.clone();
        drop(thread::spawn(move || server::send("DELETE", &session, &[], "")).join());
    }
}

#[test]
fn a_file_becomes_a_downloaded_report_and_mistakes_are_shown() {
    let workspace = with_examples();
    let server = Server::start(&workspace, &[]);
    let Some(browser) = Browser::start(&workspace) else {
        return;
    };
    browser.post("/url", json!({ "url": server.url }));
    browser.text("#error", |text| text.contains("RMSE"));

    workspace.write(
        "bad.csv",
        "date;cases\n2020-03-01;4\n2020-03-02;<b>many</b>\n2020-03-03;6\n2020-03-04;9\n",
    );
    browser.keys("#file", &workspace.path("bad.csv").display().to_string());
    browser.text("#data-problem", |text| text.contains("<b>many</b>"));

    browser.keys(
        "#file",
        &workspace.path("examples/regions.csv").display().to_string(),
    );
    browser.text("#data-problem", |text| text.contains("Region"));
    browser.click("#filters option[value=North]");
    browser.text("#count", |text| {
        text == "89 values, 2024-01-08 to 2024-04-06"
    });
    let before = browser.text("#error", |text| text.contains("RMSE"));
    // The Home key takes a slider to its lower end.
    browser.keys("#sliders input[name=order]", "\u{e011}");
    browser.text("#error", |text| text != before);

    browser.click("#model-editor summary");
    browser.keys("#model-text", "?");
    browser.text("#model-editor + #problem", |text| {
        text.contains("model.toml:")
    });
    browser.keys("#model-text", "\u{e003}");
    browser.click("#fit:enabled");
    browser.text("#title", |text| text == "regions-North: done");
    for name in ["report.json", "study.toml", "model.toml"] {
        browser.click(&format!("#downloads [name='{name}']"));
        eventually(name, || {
            fs::read(workspace.path(&format!("downloads/{name}")))
                .ok()
                .filter(|bytes| !bytes.is_empty())
        });
    }
    workspace.write(
        "downloads/regions.csv",
        workspace.read("examples/regions.csv"),
    );
    assert!(
        workspace.read("downloads/report.json")
            == workspace.ok(&["fit", "downloads/study.toml", "--json"])
    );
    browser.text("#fits a", |text| text == "regions-North");
}

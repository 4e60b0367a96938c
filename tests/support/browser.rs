//! Headless Chromium, through its WebDriver.

use std::fs::File;
use std::process::Command;
use std::thread;

use serde_json::{Value, json};

use crate::support::server::{self, Process, eventually};
use crate::support::workspace::{Workspace, has_program};

/// Finds an element. `a >> b` is `b` inside the page that `a` shows.
const FIND: &str =
    "const [host, inner] = arguments[0].split(' >> '), outer = document.querySelector(host);
                    const found = inner ? outer?.shadowRoot?.querySelector(inner) : outer;";

pub struct Browser {
    session: String,
    _driver: Process,
}

impl Browser {
    pub fn start(workspace: &Workspace) -> Option<Self> {
        has_program("chromedriver").then_some(())?;
        let mut driver = Command::new("chromedriver");
        driver
            .arg("--port=0")
            .stdout(File::create(workspace.path("driver")).unwrap());
        let driver = Process(driver.spawn().unwrap());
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
            "--no-first-run",
            // Chromium still looks up its makers' hosts with all of the above. A test reaches only its own server.
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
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

    pub fn open(&self, url: &str) {
        self.post("/url", json!({ "url": url }));
    }

    pub fn reload(&self) {
        self.post("/refresh", json!({}));
    }

    pub fn resize(&self, width: u32) {
        let metrics =
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        self.post(
            "/goog/cdp/execute",
            json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": metrics }),
        );
    }

    /// A JavaScript expression over the element `found`, or null without one.
    pub fn ask(&self, selector: &str, expression: &str) -> Value {
        let script = format!("{FIND} return found ? ({expression}) : null");
        self.post(
            "/execute/sync",
            json!({ "script": script, "args": [selector] }),
        )
    }

    fn act(&self, selector: &str, action: &str, body: Value) {
        eventually(selector, || {
            // In the middle of the window, no bar covers it.
            let found = self.ask(selector, "found.scrollIntoView({ block: 'center' }), found");
            let id = found["element-6066-11e4-a52e-4f735466cecf"].as_str()?;
            (self
                .post(&format!("/element/{id}/{action}"), body.clone())
                .is_null())
            .then_some(())
        });
    }

    pub fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    /// Two clicks of the mouse, 80 ms apart.
    pub fn double_click(&self, selector: &str) {
        let origin = eventually(selector, || {
            Some(self.ask(selector, "found.scrollIntoView({ block: 'center' }), found"))
                .filter(Value::is_object)
        });
        let [down, up] =
            ["pointerDown", "pointerUp"].map(|kind| json!({ "type": kind, "button": 0 }));
        let steps = json!([
            { "type": "pointerMove", "origin": origin, "x": 0, "y": 0 },
            down, up, { "type": "pause", "duration": 80 }, down, up
        ]);
        let mouse = json!({ "actions": [{ "type": "pointer", "id": "mouse", "actions": steps }] });
        assert_eq!(self.post("/actions", mouse), Value::Null);
    }

    pub fn keys(&self, selector: &str, text: &str) {
        self.act(selector, "value", json!({ "text": text }));
    }

    /// Types over what a field holds, and leaves it with the Tab key.
    pub fn fill(&self, selector: &str, text: &str) {
        self.keys(selector, &format!("\u{e009}a\u{e000}{text}\u{e004}"));
    }

    /// Chooses the option with this value.
    pub fn choose(&self, select: &str, value: &str) {
        self.click(&format!("{select} option[value='{value}']"));
    }

    /// A field's value or another element's text, once it passes a test.
    pub fn text(&self, selector: &str, test: impl Fn(&str) -> bool) -> String {
        eventually(selector, || {
            let text = self.ask(
                selector,
                "typeof found.value === 'string' ? found.value : found.textContent",
            );
            text.as_str().filter(|text| test(text)).map(str::to_owned)
        })
    }

    /// The same, once it holds these words.
    pub fn sees(&self, selector: &str, words: &str) -> String {
        self.text(selector, |text| text.contains(words))
    }

    /// Waits until there is no such element.
    pub fn lacks(&self, selector: &str) {
        eventually(selector, || {
            self.ask(selector, "true").is_null().then_some(())
        });
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let session = self.session.clone();
        drop(thread::spawn(move || server::send("DELETE", &session, &[], "")).join());
    }
}

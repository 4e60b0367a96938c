//! A temporary folder in which the real binary is run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

use super::skipping::skip;

/// The checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .canonicalize()
        .unwrap()
}

/// Whether a program that some tests need is on the path. CI may not skip them.
pub fn has_program(name: &str) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let is_there = std::env::split_paths(&folders).any(|folder| folder.join(name).is_file());
    if !is_there {
        assert!(std::env::var_os("CI").is_none(), "{name} is missing");
        skip(&format!("it needs {name}, which is not on the path"));
    }
    is_there
}

/// A command line's words.
pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// The number at a JSON pointer.
pub fn number(json: &Value, pointer: &str) -> f64 {
    let found = json.pointer(pointer).and_then(Value::as_f64);
    found.unwrap_or_else(|| panic!("no number at {pointer}"))
}

/// The numbers of the list at a JSON pointer.
pub fn numbers(json: &Value, pointer: &str) -> Vec<f64> {
    serde_json::from_value(json.pointer(pointer).cloned().unwrap_or_default()).unwrap()
}

/// Holds a number to within a `share` of the expected one.
#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() < share,
        "{found} is not {expected}"
    );
}

/// A fixed scatter of mean 0 and standard deviation 1, from the digits of a fast-turning sine.
pub fn scatter(day: i32) -> f64 {
    ((f64::from(day + 1) * 12.9898).sin() * 43758.5453)
        .rem_euclid(1.0)
        .mul_add(12.0_f64.sqrt(), -(3.0_f64.sqrt()))
}

/// Fails unless a text fits on a screen of 40 lines and 80 columns.
pub fn assert_one_screen(text: &str) {
    let widest = text.lines().map(|line| line.chars().count()).max();
    assert!(text.lines().count() <= 40 && widest <= Some(80), "{text}");
}

/// A text on one line, with single spaces.
pub fn unwrapped(text: &str) -> String {
    words(text).join(" ")
}

/// No test waits longer than this for anything.
pub const PATIENCE: Duration = Duration::from_secs(300);

/// Waits for a process, and ends it if it outlasts our patience.
pub fn finish(child: &mut Child) -> ExitStatus {
    let deadline = Instant::now() + PATIENCE;
    while Instant::now() < deadline {
        if let Some(status) = child.try_wait().unwrap() {
            return status;
        }
        thread::sleep(Duration::from_millis(2));
    }
    drop((child.kill(), child.wait()));
    panic!("a process was still running after {PATIENCE:?}");
}

/// Runs a command to its end. Its output goes to files, which unlike pipes never fill up.
pub fn run(command: &mut Command) -> Run {
    let [out, err] = [(); 2].map(|()| NamedTempFile::new().unwrap());
    let status = finish(
        &mut command
            .stdout(out.reopen().unwrap())
            .stderr(err.reopen().unwrap())
            .spawn()
            .unwrap(),
    );
    let [stdout, stderr] = [out, err].map(|file| fs::read_to_string(file).unwrap());
    Run {
        code: status.code(),
        stdout,
        stderr,
    }
}

pub struct Workspace(TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Workspace {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes `data.csv`, with the column `day` from 0 and these others.
    pub fn table(&self, header: &str, days: u32, row: impl Fn(f64) -> String) {
        let rows: String = (0..days)
            .map(|day| format!("{day},{}\n", row(day.into())))
            .collect();
        self.write("data.csv", format!("day,{header}\n{rows}"));
    }

    /// Writes `study.toml` for `model.toml` and `data.csv`, with the text before and after its
    /// `[data]`.
    pub fn study(&self, head: &str, tables: &str) {
        self.write(
            "study.toml",
            format!(
                "model = 'model.toml'\n{head}\n[data]\nfile = 'data.csv'\ntime = 'day'\n{tables}"
            ),
        );
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fracfit"));
        command.args(args).current_dir(self.0.path());
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        run(&mut self.command(args))
    }

    /// The output of a command that must succeed.
    pub fn ok(&self, args: &[&str]) -> String {
        let run = self.run(args);
        assert_eq!(run.code, Some(0), "{args:?}: {}", run.stderr);
        run.stdout
    }

    /// The message of a command that must be refused as bad input.
    pub fn refused(&self, args: &[&str]) -> String {
        let run = self.run(args);
        assert_eq!(run.code, Some(2), "{args:?}: {run:?}");
        run.stderr
    }

    /// What a command prints under `--json`.
    pub fn report(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.ok(&[args, &["--json"]].concat())).unwrap()
    }
}

/// Copies a folder with all that is in it.
pub fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in fs::read_dir(from)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy(&path, &target)
        } else {
            fs::write(target, fs::read(path).unwrap()).unwrap()
        }
    }
}

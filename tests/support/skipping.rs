//! Tests that need what a machine may lack.

use std::fs::OpenOptions;
use std::io::Write;
use std::thread;

/// Says that the running test is skipped, and why. The harness hides what `eprintln!` prints in a test
/// that passes, so this writes past it. `make test` lists the lines of `FRACFIT_SKIPPED` at its end.
pub fn skip(reason: &str) {
    let line = format!(
        "SKIPPED {}: {reason}\n",
        thread::current().name().unwrap_or("a test")
    );
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    if let Some(list) = std::env::var_os("FRACFIT_SKIPPED") {
        let mut list = OpenOptions::new()
            .create(true)
            .append(true)
            .open(list)
            .unwrap();
        list.write_all(line.as_bytes()).unwrap();
    }
}

/// The path of a file in the folder of public data. If that is not known, the test is skipped.
pub fn public(file: &str) -> Option<String> {
    let folder = std::env::var("FRACFIT_PUBLIC_DATA")
        .ok()
        .filter(|folder| !folder.is_empty());
    if folder.is_none() {
        skip("it reads public data, and FRACFIT_PUBLIC_DATA is not set");
    }
    folder.map(|folder| format!("{folder}/{file}"))
}

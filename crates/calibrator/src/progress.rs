//! A progress bar, shown only on a terminal.

use fracfit_study::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

const LENGTH: u64 = 1000;

/// Clears itself when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(LENGTH).with_style(style))
    }
}

impl Monitor for Bar {
    fn progress(&self, stage: &str, share: f64) {
        if self.0.is_hidden() {
            return;
        }
        self.0.set_position((share * LENGTH as f64) as u64);
        self.0.set_message(stage.replace(char::is_control, " "));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

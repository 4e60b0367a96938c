//! What the tests share: a folder to run in, a service and a browser.

pub mod browser;
pub mod diagnostics;
pub mod server;
pub mod skipping;
pub mod workspace;

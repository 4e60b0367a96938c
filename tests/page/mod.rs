//! The service's page, in a browser.

mod files;
mod visits;

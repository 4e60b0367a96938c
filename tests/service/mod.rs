//! The HTTP service.

mod proxy;
mod routes;
mod stalls;

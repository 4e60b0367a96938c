//! Requests and results as they cross to Python.

use pyo3::prelude::*;

use crate::errors::InputError;

pub fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json).map_err(|error| InputError::new_err(error.to_string()))
}

pub fn json(value: &impl serde::Serialize) -> fracfit_study::Result<String> {
    serde_json::to_string(value).map_err(|error| fracfit_study::Error::failed(error.to_string()))
}

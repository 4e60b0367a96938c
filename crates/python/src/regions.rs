//! A batch's regions, which Python knows by their index.

use fracfit_study::{Batch, Region};
use pyo3::PyResult;

use crate::errors::InputError;

pub fn region_at(batch: &Batch, index: usize) -> PyResult<&Region> {
    (batch.regions().get(index)).ok_or_else(|| InputError::new_err("no such region"))
}

//! The package's exceptions.

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    fracfit,
    InputError,
    PyValueError,
    "A file or an argument is wrong; the message says how."
);
pyo3::create_exception!(
    fracfit,
    FitError,
    PyRuntimeError,
    "The input makes sense, but the work could not be done."
);

pub fn raise(error: fracfit_study::Error) -> PyErr {
    match error.kind() {
        fracfit_study::ErrorKind::Input => InputError::new_err(error.render()),
        _ => FitError::new_err(error.render()),
    }
}

//! What comes with the program.

use std::sync::LazyLock;

use axum::Json;
use fracfit_study::{Builtin, Files, Study};
use schemars::JsonSchema;
use serde::Serialize;

use crate::problem::Answer;
use crate::turns::aside;

/// The built-ins.
#[derive(Serialize, JsonSchema)]
pub struct Builtins {
    /// Those whose data comes with the program.
    studies: Vec<Described>,
    models: Vec<Described>,
    diseases: Vec<Described>,
}

/// A built-in and its file.
#[derive(Serialize, JsonSchema)]
struct Described {
    name: &'static str,
    about: String,
    text: &'static str,
}

static BUILTINS: LazyLock<Builtins> = LazyLock::new(|| {
    let describe = |builtin: Builtin| Described {
        name: builtin.name,
        about: builtin.about(),
        text: builtin.text,
    };
    let has_data =
        |builtin: &Builtin| Study::parse(builtin.name, builtin.text, &Files::default()).is_ok();
    Builtins {
        studies: Builtin::studies().filter(has_data).map(describe).collect(),
        models: Builtin::models().map(describe).collect(),
        diseases: Builtin::diseases().map(describe).collect(),
    }
});

pub async fn builtins() -> Answer<Json<&'static Builtins>> {
    aside(|| Ok(Json(&*BUILTINS))).await
}

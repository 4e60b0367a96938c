//! The fields of the service's forms, for checking a form and for describing it.

use fracfit_study::{Draft, Scenario, Simulation, StayData};
use schemars::{Schema, SchemaGenerator};

/// What a field's text holds.
#[derive(Clone, Copy)]
pub enum Holds {
    Text,
    Whole,
    Number,
    Flag,
    OneOf(&'static [&'static str]),
    Json(fn(&mut SchemaGenerator) -> Schema),
    Files,
}

#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub holds: Holds,
    pub about: &'static str,
}

const fn field(name: &'static str, holds: Holds, about: &'static str) -> Field {
    Field { name, holds, about }
}

/// The fields of one route.
pub struct Takes {
    /// Each of these lists is enough.
    pub needs: &'static [&'static [&'static str]],
    pub groups: &'static [&'static [Field]],
}

impl Takes {
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.groups.iter().copied().flatten()
    }

    /// Whether a form may have this field. Routes ignore the oldest fields where they have no use
    /// for them, and programs may rely on that.
    pub fn accepts(&self, name: &str) -> bool {
        let oldest = STUDY
            .iter()
            .chain(SEARCH)
            .chain(&[SCENARIO, MODEL, SIMULATION]);
        self.fields().chain(oldest).any(|field| field.name == name)
    }
}

pub const FILE: Field = field(
    "file",
    Holds::Files,
    "Data and model files, which are referred to by file name.",
);
pub const DRAFT: Field = field(
    "draft",
    Holds::Json(SchemaGenerator::subschema_for::<Draft>),
    "The choices that make a study. Beside the `study` that they made, they add their notes to its results.",
);
pub const STAY: Field = field(
    "stay",
    Holds::Json(SchemaGenerator::subschema_for::<StayData>),
    "A file of the form, and two of its series that show both ends of a stay.",
);
pub const STUDY: &[Field] = &[
    field(
        "study",
        Holds::Text,
        "A built-in's name, or a study file's text.",
    ),
    field(
        "name",
        Holds::Text,
        "The name of the study's file; by default that of the `study` part, or study.toml.",
    ),
    field(
        "operators",
        Holds::Text,
        "Operators that each get a common-order fit, separated by commas, or `all`.",
    ),
    FILE,
    DRAFT,
];

pub const SEED: Field = field("seed", Holds::Whole, "The seed of every random choice.");
pub const QUICK: Field = field(
    "quick",
    Holds::Flag,
    "Leave out the intervals and the verdict.",
);
pub const ONLY: Field = field(
    "only",
    Holds::Text,
    "The names of the fits or rivals to use, separated by commas.",
);
pub const SEARCH: &[Field] = &[
    SEED,
    QUICK,
    ONLY,
    field("starts", Holds::Whole, "Starting points for each fit."),
    field(
        "optimizer",
        Holds::OneOf(&["trust-region", "nelder-mead"]),
        "The local search.",
    ),
    field(
        "set",
        Holds::Text,
        "NAME=VALUE, separated by commas. A free parameter starts from its value.",
    ),
];

pub const LABEL: Field = field(
    "label",
    Holds::Text,
    "A line of your own, to tell the job from others.",
);
pub const FIT: Field = field(
    "fit",
    Holds::Text,
    "The `id` of a fit that was submitted before.",
);

pub const OUTLOOK: &[Field] = &[
    field(
        "days",
        Holds::Number,
        "How far ahead; by default 14 for a forecast and 7 for a backtest.",
    ),
    field("per", Holds::OneOf(&["week"]), "Give the totals of weeks."),
    field(
        "ceiling",
        Holds::Number,
        "The highest value that the series can take; by default 1 for shares and 100 for percentages.",
    ),
];
pub const HUB: &[Field] = &[
    field(
        "hub",
        Holds::Text,
        "TEAM-MODEL, for a table as a forecast hub takes it.",
    ),
    field(
        "target",
        Holds::Text,
        "What to call the series in the table.",
    ),
    field(
        "reference_date",
        Holds::Text,
        "The ISO date of the hub's round.",
    ),
    field(
        "layout",
        Holds::OneOf(&["flusight", "respicast"]),
        "The hub's columns, weekdays and horizons.",
    ),
];
pub const ORIGINS: Field = field("origins", Holds::Whole, "How many times to forecast from.");
pub const SAMPLING: &[Field] = &[
    field("chains", Holds::Whole, "The number of chains."),
    field("draws", Holds::Whole, "The draws that each chain keeps."),
    field(
        "warmup",
        Holds::Whole,
        "The draws that each chain first spends on tuning.",
    ),
    field(
        "acceptance",
        Holds::Number,
        "The share of steps to be accepted.",
    ),
];

pub const SCENARIO: Field = field(
    "scenario",
    Holds::Json(SchemaGenerator::subschema_for::<Scenario>),
    "Values and orders in place of the study's.",
);
pub const MODEL: Field = field(
    "model",
    Holds::Text,
    "A built-in model, or one of the files.",
);
pub const SIMULATION: Field = field(
    "simulation",
    Holds::Json(SchemaGenerator::subschema_for::<Simulation>),
    "What to simulate, and how.",
);
pub const TIMES: &[Field] = &[
    field(
        "until",
        Holds::Text,
        "The last time, as the data gives times; by default half as far again as the data.",
    ),
    field(
        "at",
        Holds::Text,
        "The time of the answer's `levers`; by default the end of the data.",
    ),
];
pub const SIDES: &[Field] = &[
    field("left", Holds::Text, "The `id` of a finished fit."),
    field(
        "left_fit",
        Holds::Text,
        "The name of one of its fits or rivals; by default the best.",
    ),
    field("right", Holds::Text, "The `id` of the same or another."),
    field("right_fit", Holds::Text, "Likewise."),
];

pub const EDITS: &[Field] = &[
    field("study", Holds::Text, "A study file's text."),
    field(
        "name",
        Holds::Text,
        "What messages call that file; study.toml by default.",
    ),
    field("model", Holds::Text, "The model that the study is to name."),
    field(
        "before",
        Holds::Text,
        "The drafted study that `study` was edited from.",
    ),
    field(
        "after",
        Holds::Text,
        "The study of a later draft. The keys that differ from `before` are changed in `study`.",
    ),
];

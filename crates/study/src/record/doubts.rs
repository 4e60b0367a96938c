//! A fit's warnings, each with how much it matters and what to do about it.

use crate::Fit;

/// The kinds of doubt, gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    Failed,
    NegativeCompartment,
    /// A count likelihood is given a mean below zero.
    NegativeMean,
    /// More people fall ill than there are.
    BeyondPopulation,
    /// A compartment carries infection, and is not marked.
    NoR0,
    /// The equations do not bear out the model's `new_infections`.
    Marks,
    /// R0 is below 1 at rest, and above it at the start.
    FarFromRest,
    /// A fit that had no test is far better.
    PassedOver,
    MissesData,
    /// The same, though a smooth curve was fitted.
    MissesDetail,
    /// A population that was held runs out beside a smooth curve.
    Exhausted,
    /// A fitted population is only as large as the outbreak.
    AllInfected,
    CurveOnBound,
    UnsteadyStart,
    /// Under memory, Rt is above 1 while infections fall.
    RtUnderMemory,
    /// R0 and Rt count one step of a cycle through a vector.
    ThroughVector,
    /// The operator moves the compartments far at t = 0.
    Jump,
    /// A fractal dimension nearly does.
    SteepStart,
    CloseSecond,
    AgainstPrior,
    Vague,
    OnBound,
    MostlyPrior,
    SearchIncomplete,
    SolverError,
    /// It is worth knowing, but would not change the answer.
    Minor,
}

impl Doubt {
    /// What to do. `option` is one that does it, as it would be typed. The user of a study that
    /// `is_drafted` has options such as `--from` in place of a study file's keys.
    pub fn advice(self, option: Option<&str>, is_drafted: bool) -> String {
        let advice = match self {
            Self::Failed => "try other starting values with --set NAME=VALUE, or narrower bounds",
            Self::NegativeCompartment => {
                "do not use these values; look for orders above 1, a wrong sign in the model, or too small a population"
            }
            Self::NegativeMean => {
                "no count can have such a mean, so do not use this fit; observe a counter of cases, or hold the order at 1"
            }
            Self::BeyondPopulation => {
                "do not use these values; check the population, and give one order to the compartments that people pass between"
            }
            Self::NoR0 => "the fit itself does not change with that mark",
            Self::Marks => "R0 and Rt rest on `new_infections`, so check those in the model",
            Self::FarFromRest => "quote the value at the start for this outbreak",
            Self::PassedOver => {
                "if you hold that model to be right, quote its values; a test needs a fit that is the integer one once its orders, and any dimension, are 1"
            }
            Self::ThroughVector => "square them to compare with figures from person to person",
            Self::MissesData if is_drafted => {
                "let the contact rate change with --intervention DATE, or fit a shorter window with --from and --to"
            }
            Self::MissesData => {
                "give the contact rate varies = \"smooth\" in the study, or fit a shorter window"
            }
            Self::MissesDetail => {
                "if the series is a mean or an estimate, fit the raw counts; otherwise fit a shorter window"
            }
            Self::Exhausted => "give the true population with --population PEOPLE",
            Self::AllInfected => {
                "if measures or behaviour ended it instead, R0 is too high: give the true population with --population PEOPLE"
            }
            Self::CurveOnBound => {
                "do not rely on Rt there; look for a backlog or missing reports near that time, or widen the bound"
            }
            Self::UnsteadyStart => {
                let start = if is_drafted {
                    "--from"
                } else {
                    "`from` in the study's [data]"
                };
                return format!(
                    "if the first counts show imports or the growth of testing rather than local spread, open the window later with {start}"
                );
            }
            Self::RtUnderMemory => "judge growth by the curve or the forecast, and not by Rt",
            Self::Jump => {
                "quote the starting values with their jumps, since the outbreak starts from the sum; caputo has no jump"
            }
            Self::SteepStart => {
                "do not read meaning into either value; free the initial values, or raise the dimension's min"
            }
            Self::CloseSecond => {
                "quote both; more days, another series or a survey of how many were infected can tell them apart"
            }
            Self::AgainstPrior => {
                "check the prior and its unit; if they are right, the model is missing something"
            }
            Self::Vague => {
                return match option {
                    Some(fix) => {
                        format!("hold a value that you know, as in {fix}, or add a second series")
                    }
                    None => "free fewer values, or add a second series".into(),
                };
            }
            Self::OnBound => {
                let widen = "widen the bound in the study or the model";
                return match option {
                    Some(fix) => format!("{widen}, or hold a value that you know, as in {fix}"),
                    None => format!("{widen}, unless it is a fact"),
                };
            }
            Self::MostlyPrior => {
                let priors = if is_drafted {
                    "--disease"
                } else {
                    "`prior` in the study"
                };
                let fix = option.map(|fix| format!(", and {fix} holds one"));
                return format!(
                    "that is usual with cases alone; {priors} sets the priors{}",
                    fix.unwrap_or_default()
                );
            }
            Self::SearchIncomplete => {
                return format!("run it again with {}", option.unwrap_or("more starts"));
            }
            Self::SolverError => "narrow the bounds of the fastest rates",
            Self::Minor => "",
        };
        advice.into()
    }
}

/// A fit as the report gives it, with the kind of each of its warnings.
pub(crate) struct Record {
    pub fit: Fit,
    pub doubts: Vec<Doubt>,
    /// For each warning, an option that follows its advice.
    pub options: Vec<Option<String>>,
}

impl Record {
    pub fn new(fit: Fit) -> Self {
        Self {
            fit,
            doubts: Vec::new(),
            options: Vec::new(),
        }
    }

    /// Whether it has fewer than no people somewhere.
    pub fn is_impossible(&self) -> bool {
        self.doubts.contains(&Doubt::NegativeCompartment)
    }

    pub fn warn(&mut self, doubt: Doubt, text: String) {
        self.warn_with(doubt, text, None);
    }

    pub fn warn_with(&mut self, doubt: Doubt, text: String, option: Option<String>) {
        self.doubts.push(doubt);
        self.options.push(option);
        self.fit.warnings.push(text);
    }
}

//! Priors as files write them.

use fracfit_fit::Variable;
use fracfit_loss::Prior;
use fracfit_model::Formula;

use crate::Result;
use crate::wording::{list, rounded};
use fracfit_model::at_commas;

/// Each distribution with its arguments, which are Stan's.
const FORMS: [(&str, &[&str]); 6] = [
    ("normal", &["mean", "sd"]),
    (
        "lognormal",
        &["mean of the logarithm", "sd of the logarithm"],
    ),
    ("gamma", &["shape", "rate"]),
    ("beta", &["a", "b"]),
    ("exponential", &["rate"]),
    ("uniform", &["min", "max"]),
];

/// A value with a prior and no bounds is searched between the prior's quantiles at this level and
/// at one minus it.
const NEGLIGIBLE: f64 = 1e-6;

/// What a `prior` key says.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Belief {
    #[default]
    None,
    /// It prefers no value, and only narrows the bounds.
    Uniform([f64; 2]),
    Peaked(Prior),
}

impl Belief {
    pub fn read(formula: &Formula) -> Result<Self> {
        let text = formula.as_str().trim();
        if text == "none" {
            return Ok(Self::None);
        }
        let refuse = |message: String| {
            let forms = FORMS.map(|(name, arguments)| format!("{name}({})", arguments.join(", ")));
            formula
                .error(message)
                .with_help(format!("the priors are {}", list(forms)))
        };
        let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
        let (name, arguments) = call.ok_or_else(|| refuse(format!("`{text}` is not a prior")))?;
        let name = name.trim();
        let Some((_, wanted)) = FORMS.iter().find(|form| form.0 == name) else {
            let error = refuse(format!("`{name}` is not a distribution"));
            return Err(error.with_suggestion(name, FORMS.map(|form| form.0)));
        };
        let constant = |source: &str| {
            let value = Formula::standalone("prior", source).constant();
            value.map_err(|error| formula.error(format!("in `{}`: {error}", source.trim())))
        };
        let values: Vec<f64> = at_commas(arguments)
            .map(constant)
            .collect::<fracfit_model::Result<_>>()?;
        let belief = match (name, &values[..]) {
            ("normal", &[mean, sd]) if sd > 0.0 => Self::Peaked(Prior::Normal { mean, sd }),
            ("lognormal", &[mean, sd]) if sd > 0.0 => Self::Peaked(Prior::LogNormal { mean, sd }),
            ("gamma", &[shape, rate]) if shape > 0.0 && rate > 0.0 => {
                Self::Peaked(Prior::Gamma { shape, rate })
            }
            ("exponential", &[rate]) if rate > 0.0 => {
                Self::Peaked(Prior::Gamma { shape: 1.0, rate })
            }
            ("beta", &[a, b]) if a > 0.0 && b > 0.0 => Self::Peaked(Prior::Beta { a, b }),
            ("uniform", &[min, max]) if min < max => Self::Uniform([min, max]),
            _ => {
                let fault = match name {
                    _ if values.len() != wanted.len() => format!("takes its {}", list(*wanted)),
                    "uniform" => "needs its min below its max".into(),
                    "normal" | "lognormal" => "needs its sd above 0".into(),
                    _ => format!("needs its {} above 0", list(*wanted)),
                };
                return Err(formula.error(format!("`{name}` {fault}")));
            }
        };
        match belief.range() {
            Some([low, high]) if low < high && (high - low).is_finite() => Ok(belief),
            _ => Err(formula.error("this prior is too narrow or too wide to compute with")),
        }
    }

    pub fn prior(self) -> Option<Prior> {
        match self {
            Self::Peaked(prior) => Some(prior),
            Self::None | Self::Uniform(_) => None,
        }
    }

    /// Makes it a variable's prior.
    pub fn put_on(self, variable: &mut Variable) {
        variable.prior = self.prior();
        variable.is_uniform = matches!(self, Self::Uniform(_));
    }

    /// The range that holds almost all of the prior.
    pub fn range(self) -> Option<[f64; 2]> {
        match self {
            Self::None => None,
            Self::Uniform(range) => Some(range),
            Self::Peaked(prior) => Some(prior.range(NEGLIGIBLE)),
        }
    }

    /// The part of `bounds` in which it has a density.
    pub fn narrow(self, [min, max]: [f64; 2]) -> [f64; 2] {
        let Some([low, high]) = self.range() else {
            return [min, max];
        };
        let [least, most] = self.prior().map_or([low, high], Prior::support);
        [
            if min <= least { low } else { min },
            if max >= most { high } else { max },
        ]
    }
}

/// A prior as a file would write it.
pub(crate) fn written(prior: Prior) -> String {
    let (name, first, second) = match prior {
        Prior::Normal { mean, sd } => ("normal", rounded(mean), sd),
        Prior::LogNormal { mean, sd } => ("lognormal", format!("ln({})", rounded(mean.exp())), sd),
        Prior::Gamma { shape: 1.0, rate } => return format!("exponential({})", rounded(rate)),
        Prior::Gamma { shape, rate } => ("gamma", rounded(shape), rate),
        Prior::Beta { a, b } => ("beta", rounded(a), b),
    };
    format!("{name}({first}, {})", rounded(second))
}

//! Laws as files and options write them, such as `gamma(mean = 5, sd = 2)`.

use fracfit_diagnostic::list;
use fracfit_loss::{Law, MAX_SD_OVER_MEAN, MIN_SD_OVER_MEAN, STAY_ORDERS, STAY_SD_OVER_MEAN};
use fracfit_syntax::at_commas;

use crate::digits::shown;
use crate::{Error, Expr, Formula, Result};

/// A law whose arguments are expressions over parameters.
#[derive(Clone, Debug)]
pub struct WrittenLaw {
    whole: Formula,
    law: Law,
    /// In the law's own order.
    pub(crate) arguments: Vec<(Formula, Expr)>,
}

/// A law's name with its arguments, as an example.
fn form(law: Law) -> String {
    let arguments = Vec::from_iter(law.arguments().iter().map(|name| format!("{name} = ...")));
    format!("{}({})", law.name(), arguments.join(", "))
}

impl WrittenLaw {
    /// Parses a law.
    pub fn read(whole: Formula) -> Result<Self> {
        let text = whole.as_str().trim();
        let all_laws = format!("the laws are {}", list(Law::ALL.map(form)));
        let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
        let (name, written) = call.ok_or_else(|| {
            whole
                .error(format!("`{text}` is not a law"))
                .with_help(&all_laws)
        })?;
        let name = name.trim();
        let Some(law) = Law::ALL.into_iter().find(|law| law.name() == name) else {
            let error = whole
                .error(format!("`{name}` is not a law"))
                .with_help(all_laws);
            return Err(error.with_suggestion(name, Law::ALL.map(Law::name)));
        };
        let refuse = |message: String| {
            whole
                .error(message)
                .with_help(format!("write {}", form(law)))
        };
        let mut arguments = vec![None; law.arguments().len()];
        for argument in at_commas(written).filter(|argument| !argument.trim().is_empty()) {
            let Some((key, source)) = argument.split_once('=') else {
                return Err(refuse(format!(
                    "`{}` has no name, which a law's arguments need",
                    argument.trim()
                )));
            };
            let key = key.trim();
            let place = law.arguments().iter().position(|known| *known == key);
            let place = place.ok_or_else(|| refuse(format!("`{name}` has no argument `{key}`")))?;
            let formula = whole.part(source.trim());
            let expression = formula.parse()?;
            formula.refuse_change(&expression)?;
            if arguments[place].replace((formula, expression)).is_some() {
                return Err(refuse(format!("`{key}` is given twice")));
            }
        }
        let given = |(argument, key): (Option<_>, &&str)| {
            argument.ok_or_else(|| refuse(format!("`{name}` needs its `{key}`")))
        };
        Ok(Self {
            arguments: arguments
                .into_iter()
                .zip(law.arguments())
                .map(given)
                .collect::<Result<_>>()?,
            whole,
            law,
        })
    }

    /// Its family.
    pub fn law(&self) -> Law {
        self.law
    }

    /// Its text.
    pub fn as_str(&self) -> &str {
        self.whole.as_str()
    }

    /// An error that points at it.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.whole.error(message)
    }

    /// Its arguments, in the law's own order.
    pub fn arguments(&self) -> impl Iterator<Item = &Formula> {
        self.arguments.iter().map(|(formula, _)| formula)
    }

    /// The names that its arguments use.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let each = self
            .arguments
            .iter()
            .flat_map(|(_, expression)| expression.names());
        each.map(|(name, _)| name)
    }
}

/// Says what a law needs of its arguments, and what they are. A stay's ranges are narrower than a delay's.
pub(crate) fn out_of_range(law: Law, arguments: [f64; 2], is_stay: bool) -> String {
    let (ratios, orders) = match is_stay {
        true => (
            STAY_SD_OVER_MEAN,
            format!("from {} to 1", STAY_ORDERS.start()),
        ),
        false => (
            MIN_SD_OVER_MEAN..=MAX_SD_OVER_MEAN,
            "above 0 and up to 1".into(),
        ),
    };
    let needs = match law {
        Law::Fixed => "a time of 0 or more".into(),
        Law::Exponential => "a mean above 0".into(),
        Law::MittagLeffler => format!("a scale above 0, and an order {orders}"),
        Law::Gamma | Law::LogNormal | Law::Weibull => format!(
            "a mean above 0, and an sd from {} to {} times that",
            ratios.start(),
            ratios.end()
        ),
    };
    let has = law.arguments().iter().zip(arguments);
    let has = list(has.map(|(name, value)| format!("{name} = {}", shown(value))));
    format!("`{}` needs {needs}, but has {has}", law.name())
}

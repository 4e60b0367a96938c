//! The names under which results and options know a model's values.

use std::fmt;

const ORDER: &str = "order";
const ORDER_OF: &str = "order of ";
const LEVEL_FROM: &str = " from ";

/// The name of a value that can be fitted, held or varied.
///
/// ```
/// use fracfit_results::ValueName;
///
/// assert_eq!(ValueName::parse("order of S"), ValueName::OrderOf("S"));
/// assert_eq!(ValueName::OrderOf("S").to_string(), "order of S");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueName<'a> {
    /// The order of all compartments: `order`.
    Order,
    /// The order of one compartment or group: `order of S`.
    OrderOf(&'a str),
    /// The fractal dimension: `dimension`, or `fractal dimension` in a model with a parameter of that name.
    Dimension(&'a str),
    /// A parameter's level after one of its steps: `beta from 2020-03-14`.
    Level {
        /// The parameter's name.
        parameter: &'a str,
        /// The time of the step.
        from: &'a str,
    },
    /// A parameter.
    Parameter(&'a str),
}

impl<'a> ValueName<'a> {
    /// Reads a name. Only a model can tell its dimension from a parameter, so this never gives
    /// [`ValueName::Dimension`].
    pub fn parse(name: &'a str) -> Self {
        if name == ORDER {
            Self::Order
        } else if let Some(part) = name.strip_prefix(ORDER_OF) {
            Self::OrderOf(part.trim())
        } else if let Some((parameter, from)) = name.split_once(LEVEL_FROM) {
            Self::Level { parameter, from }
        } else {
            Self::Parameter(name)
        }
    }

    /// Whether it is the order of some or all compartments.
    pub fn is_order(self) -> bool {
        matches!(self, Self::Order | Self::OrderOf(_))
    }
}

impl fmt::Display for ValueName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Order => f.write_str(ORDER),
            Self::OrderOf(part) => write!(f, "{ORDER_OF}{part}"),
            Self::Level { parameter, from } => write!(f, "{parameter}{LEVEL_FROM}{from}"),
            Self::Dimension(name) | Self::Parameter(name) => f.write_str(name),
        }
    }
}

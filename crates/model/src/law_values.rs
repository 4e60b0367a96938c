//! A written law at the values of a model's parameters.

use fracfit_loss::WaitingTime;

use crate::law::out_of_range;
use crate::{Model, Result, WrittenLaw};

impl WrittenLaw {
    /// Refuses a name that is no parameter of the model.
    pub fn check_names(&self, model: &Model) -> Result<()> {
        let mut names = self.names();
        let Some(name) = names.find(|name| model.parameter(name).is_none()) else {
            return Ok(());
        };
        let help = format!(
            "give a number; or, to fit it, add {name} = {{ min = ..., max = ... }} to a study's [parameters]"
        );
        Err(self
            .error(format!("`{name}` is not a parameter"))
            .with_help(help))
    }

    /// The law where the `model`'s parameters have these `values`.
    pub fn at(&self, model: &Model, values: &[f64]) -> Result<WaitingTime> {
        let value_of = |name: &str| model.parameter(name).map_or(f64::NAN, |k| values[k]);
        let mut arguments = [0.0; 2];
        for (value, (_, expression)) in arguments.iter_mut().zip(&self.arguments) {
            *value = expression.evaluate(value_of);
        }
        (self.law().at(arguments))
            .ok_or_else(|| self.error(out_of_range(self.law(), arguments, false)))
    }
}

//! Changes to a parameter from some time on, as users write them.

use fracfit_model::Formula;

use super::values::Setup;
use crate::wording::list;
use crate::{Error, Model, Result, limits};

/// Stands for every route of infection, unless the model has a parameter of this name.
pub(super) const CONTACT: &str = "contact";

const FORM: &str = "write it as NAME*=FACTOR@TIME or NAME=VALUE@TIME, in quotes; /=, += and -= work too, and \
                    @FROM..TO ends it";

/// One change: each of its parameters `p` becomes `factor p + shift`.
#[derive(Clone, Debug)]
pub(super) struct Edit {
    pub text: String,
    /// Each parameter's index, factor and shift.
    effects: Vec<(usize, [f64; 2])>,
    pub from: f64,
    pub until: Option<f64>,
}

/// Checked changes, by the times at which they begin.
#[derive(Clone, Debug, Default)]
pub(super) struct Changes(pub Vec<Edit>);

impl Changes {
    pub fn read(setup: &Setup, texts: &[String]) -> Result<Self> {
        if texts.len() > limits::CHANGES {
            return Err(Error::input(format!(
                "a run takes at most {} changes",
                limits::CHANGES
            )));
        }
        let read = |text: &String| {
            Edit::read(setup, text.trim()).map_err(|error| {
                let placed = Error::input(format!("in the change `{text}`: {error}"));
                placed.with_help(error.help().unwrap_or(FORM))
            })
        };
        let mut edits: Vec<Edit> = texts.iter().map(read).collect::<Result<_>>()?;
        edits.sort_by(|a, b| a.from.total_cmp(&b.from));
        Ok(Self(edits))
    }

    /// The last time at which one begins or ends.
    pub fn latest(&self) -> f64 {
        let times = self.0.iter().map(|own| own.until.unwrap_or(own.from));
        times.fold(0.0, f64::max)
    }

    /// Refuses one that would begin after the last day.
    pub fn check_within(&self, setup: &Setup, days: f64) -> Result<()> {
        match self.0.iter().find(|own| own.from >= days) {
            None => Ok(()),
            Some(late) => Err(Error::input(format!(
                "the change `{}` does not begin before the run ends, at {}",
                late.text,
                setup.clock.time(days)
            ))
            .with_help("run on for longer with --days or --until")),
        }
    }

    /// The model with them written in. Each acts on what the earlier ones have left.
    pub fn applied(&self, model: &Model) -> Result<Model> {
        if self.0.is_empty() {
            return Ok(model.clone());
        }
        let mut equations = model.equations().clone();
        for edit in self.0.iter().rev() {
            for &(parameter, effect) in &edit.effects {
                equations.change_parameter(parameter, effect, (edit.from, edit.until))?;
            }
        }
        Ok(Model::from_equations(equations))
    }

    /// What a reader may not expect of them.
    pub fn doubts(&self, setup: &Setup) -> Vec<String> {
        let (parameters, routes) = (setup.model.parameters(), routes(setup));
        let effects = || self.0.iter().flat_map(|edit| &edit.effects);
        let (changed, left): (Vec<usize>, Vec<usize>) = (routes.iter().map(|own| own.parameter))
            .partition(|&k| effects().any(|own| own.0 == k));
        let names = |all: &[usize]| list(all.iter().map(|&k| format!("`{}`", parameters[k].name)));
        let mut doubts = Vec::from_iter((!changed.is_empty() && !left.is_empty()).then(|| {
            format!(
                "infection also runs through {}, which stays as it is; `{CONTACT}*=` scales every route",
                names(&left)
            )
        }));
        for &(k, [factor, shift]) in effects() {
            let (before, own) = (setup.values.parameters[k], &parameters[k]);
            let after = factor * before + shift;
            doubts.extend(setup.out_of_range(k, after));
            if setup.model.roles().population() == Some(k) {
                doubts.push(format!(
                    "a change in `{}` moves no people, and alters only the rates that use it",
                    own.name
                ));
            }
        }
        doubts
    }
}

/// The routes of infection, if the model shows them.
pub(super) fn routes(setup: &Setup) -> Vec<fracfit_model::Route> {
    let roles = setup.model.equations().roles(&setup.values.parameters);
    roles
        .contact(&[])
        .map_or_else(Vec::new, |contact| roles.routes(contact))
}

impl Edit {
    fn read(setup: &Setup, text: &str) -> Result<Self> {
        let (edit, times) = text
            .rsplit_once('@')
            .ok_or_else(|| Error::input("it has no time"))?;
        let (target, amount) = edit
            .split_once('=')
            .ok_or_else(|| Error::input("it has no `=`"))?;
        let (target, amount) = (target.trim(), setup.value(target.trim(), amount)?);
        let name = target.strip_suffix(['*', '/', '+', '-']).unwrap_or(target);
        let [factor, shift] = match &target[name.len()..] {
            "*" => [amount, 0.0],
            "/" => [amount.recip(), 0.0],
            "+" => [1.0, amount],
            "-" => [1.0, -amount],
            _ => [0.0, amount],
        };
        if !(factor.is_finite() && factor >= 0.0) {
            return Err(Error::input("a factor cannot be negative or infinite")
                .with_help("for a fall by 30%, write *=0.7"));
        }
        let (from, until) = times
            .split_once("..")
            .map_or((times, None), |(from, to)| (from, Some(to)));
        let (from, until) = (
            setup.clock.parse(from)?,
            until.map(|to| setup.clock.parse(to)).transpose()?,
        );
        if from < 0.0 {
            let start = setup.clock.time(0.0);
            return Err(
                Error::input(format!("it begins before the model does, at {start}"))
                    .with_help("move it to then or later"),
            );
        }
        if until.is_some_and(|until| until <= from) {
            return Err(Error::input("it does not end after it begins"));
        }
        let is_scaling = target.ends_with(['*', '/']);
        Ok(Self {
            text: text.to_owned(),
            effects: effects(setup, name.trim(), [factor, shift], is_scaling)?,
            from,
            until,
        })
    }
}

fn effects(
    setup: &Setup,
    name: &str,
    [factor, shift]: [f64; 2],
    is_scaling: bool,
) -> Result<Vec<(usize, [f64; 2])>> {
    let (model, equations) = (&setup.model, setup.model.equations());
    if name == CONTACT && equations.parameter(name).is_none() {
        let routes = routes(setup);
        if routes.is_empty() || !is_scaling {
            let why = if is_scaling {
                "the model shows no contact rate"
            } else {
                "contact can only be scaled"
            };
            return Err(Error::input(why).with_help("use *= on it, or name the parameter"));
        }
        let of_route = |own: &fracfit_model::Route| match own.is_period {
            true if factor == 0.0 => Err(Error::input(
                "a time between contacts cannot be made endless",
            )
            .with_help("use a small factor")),
            true => Ok((own.parameter, [factor.recip(), 0.0])),
            false => Ok((own.parameter, [factor, 0.0])),
        };
        return routes.iter().map(of_route).collect();
    }
    if name == "order" || name.starts_with("order of ") {
        return Err(Error::input(
            "an order cannot change during a run, since it weighs the whole past",
        )
        .with_help("--order sets it from the start"));
    }
    if equations.compartment(name).is_some() {
        return Err(Error::input(format!("`{name}` is a compartment"))
            .with_help("change a rate that moves people into or out of it"));
    }
    let k = model.parameter(name, fracfit_model::Error::plain)?;
    let compartments = model
        .compartments()
        .iter()
        .map(|own| Formula::standalone("name", &own.name));
    let reach = equations.reach(&compartments.collect::<Vec<_>>())?;
    if reach.parameters[k] && !reach.after_start[k] {
        return Err(Error::input(format!("`{name}` only sets initial values"))
            .with_help("--set gives it another value from the start"));
    }
    Ok(vec![(k, [factor, shift])])
}

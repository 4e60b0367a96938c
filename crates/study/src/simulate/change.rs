//! Changes to a parameter from some time on, as users write them.

use fracfit_model::{Contact, Formula};
use fracfit_results::ValueName;

use crate::model::{NAME_CONTACT, NO_CONTACT};
use crate::{Code, Diagnostic, Error, Model, Result, Setup, limits};

/// Stands for a factor on all new infections, unless the model has a parameter of this name.
pub(super) const CONTACT: &str = "contact";

const FORM: &str = "write it as NAME*=FACTOR@TIME or NAME=VALUE@TIME, in quotes; /=, += and -= work too, and \
                    @FROM..TO ends it";

/// What a change does.
#[derive(Clone, Copy, Debug)]
enum Effect {
    /// The parameter `p` with this index becomes `factor p + shift`.
    Parameter(usize, [f64; 2]),
    /// Contact is multiplied by this factor.
    Contact(Contact, f64),
}

/// One change.
#[derive(Clone, Debug)]
pub(super) struct Edit {
    pub text: String,
    effect: Effect,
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
        let times = self.0.iter().map(|edit| edit.until.unwrap_or(edit.from));
        times.fold(0.0, f64::max)
    }

    /// Refuses one that would begin after the last day, or make the share of a stay negative.
    pub fn check_within(&self, setup: &Setup, days: f64) -> Result<()> {
        if setup.model.equations().has_stays() {
            let changed = self.applied(&setup.model)?;
            for time in self
                .0
                .iter()
                .flat_map(|edit| edit.until.into_iter().chain([edit.from]))
            {
                changed
                    .equations()
                    .check_shares_at(&setup.values.parameters, time)?;
            }
        }
        match self.0.iter().find(|edit| edit.from >= days) {
            None => Ok(()),
            Some(late) => Err(Error::input(format!(
                "the change `{}` does not begin before the run ends, at {}",
                late.text,
                setup.clock.time(days)
            ))
            .with_help("run on for longer with --days or --until")),
        }
    }

    /// The model with the changes applied in order.
    pub fn applied(&self, model: &Model) -> Result<Model> {
        if self.0.is_empty() {
            return Ok(model.clone());
        }
        let mut equations = model.equations().clone();
        // Contact factors come first, because infection terms are recognised by their original
        // form.
        for edit in &self.0 {
            if let Effect::Contact(Contact::Factor, factor) = edit.effect {
                equations.change_contact(Contact::Factor, factor, (edit.from, edit.until))?;
            }
        }
        for edit in self.0.iter().rev() {
            let times = (edit.from, edit.until);
            match edit.effect {
                Effect::Parameter(k, effect) => equations.change_parameter(k, effect, times)?,
                Effect::Contact(Contact::Factor, _) => {}
                Effect::Contact(contact, factor) => {
                    equations.change_contact(contact, factor, times)?
                }
            }
        }
        Ok(Model::from_equations(equations))
    }

    /// Says what stands for contact, if they change that.
    pub fn note_on_contact(&self, model: &Model) -> Option<String> {
        self.0.iter().find_map(|edit| match edit.effect {
            Effect::Contact(contact, _) => {
                Some(format!("{CONTACT} is {}", model.contact_in_words(contact)))
            }
            Effect::Parameter(..) => None,
        })
    }

    /// Warnings about effects of the changes that a reader may not expect.
    pub fn doubts(&self, setup: &Setup) -> Vec<Diagnostic> {
        let (parameters, roles) = (setup.model.parameters(), setup.model.roles());
        let effects = || {
            self.0.iter().filter_map(|edit| match edit.effect {
                Effect::Parameter(k, effect) => Some((k, effect)),
                Effect::Contact(..) => None,
            })
        };
        let changed: Vec<usize> = effects().map(|(k, _)| k).collect();
        let mut doubts = Vec::new();
        if let [only] = changed[..]
            && roles.is_one_route(only)
            && roles.contact(&[]) == Some(Contact::Factor)
        {
            doubts.push(Diagnostic::warning(Code::PartialContactChange, format!(
                "some infections do not depend on `{}`, and stay as they are; `{CONTACT}*=` scales them all",
                parameters[only].name
            )));
        }
        for (k, [factor, shift]) in effects() {
            let (before, parameter) = (setup.values.parameters[k], &parameters[k]);
            let after = factor * before + shift;
            doubts.extend(setup.out_of_range(k, after));
            if roles.population() == Some(k) {
                doubts.push(Diagnostic::warning(
                    Code::PopulationChange,
                    format!(
                        "a change in `{}` moves no people, and alters only the rates that use it",
                        parameter.name
                    ),
                ));
            }
        }
        doubts
    }
}

/// How the setup's new infections are scaled, if its model shows them.
pub(super) fn contact(setup: &Setup) -> Option<Contact> {
    let roles = setup.model.analyzer().roles(&setup.values.parameters);
    let fitted = setup
        .fitted
        .iter()
        .flat_map(|fitted| fitted.fit.parameters.values().enumerate());
    let free: Vec<usize> = fitted
        .filter(|(_, estimate)| estimate.free)
        .map(|(k, _)| k)
        .collect();
    roles.at_orders(&setup.values.orders).contact(&free)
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
            effect: effect(setup, name.trim(), [factor, shift], is_scaling)?,
            from,
            until,
        })
    }
}

fn effect(
    setup: &Setup,
    name: &str,
    [factor, shift]: [f64; 2],
    is_scaling: bool,
) -> Result<Effect> {
    let (model, equations) = (&setup.model, setup.model.equations());
    if name == CONTACT && equations.parameter(name).is_none() {
        if !is_scaling {
            return Err(Error::input("contact can only be scaled")
                .with_help("use *= on it, or name the parameter"));
        }
        return match contact(setup)
            .ok_or_else(|| Error::input(NO_CONTACT).with_help(NAME_CONTACT))?
        {
            // No finite time between contacts stops them, so use a factor of 0.
            Contact::Parameter {
                is_period: true, ..
            } if factor == 0.0 => Ok(Effect::Contact(Contact::Factor, factor)),
            contact => Ok(Effect::Contact(contact, factor)),
        };
    }
    if ValueName::parse(name).is_order() {
        return Err(Error::input(
            "an order cannot change during a run, since it weighs the whole past",
        )
        .with_help("--order sets it from the start"));
    }
    if equations.compartment(name).is_some() {
        return Err(Error::input(format!("`{name}` is a compartment"))
            .with_help("change a rate that moves people into or out of it"));
    }
    let k = model.parameter(name, Error::input)?;
    let compartments = model
        .compartments()
        .iter()
        .map(|compartment| Formula::standalone("name", &compartment.name));
    let reach = equations.reach(&compartments.collect::<Vec<_>>())?;
    if reach.parameters[k] && !reach.after_start[k] {
        return Err(Error::input(format!("`{name}` only sets initial values"))
            .with_help("--set gives it another value from the start"));
    }
    Ok(Effect::Parameter(k, [factor, shift]))
}

//! What a draft frees, holds and assumes.

use super::streams::ChosenStream;
use fracfit_model::{Contact, Formula, Reach};
use indexmap::{IndexMap, IndexSet};
use toml_edit::{Array, InlineTable, Key, Table, Value};

use super::observation::Choice;
use super::periods::{PeriodPrior, Scale, period_priors};
use super::request::Draft;
use super::syntax::{comment, exact, number};
use crate::model::{
    CONTACT_FACTOR, Held, MAX_CONTACT_FACTOR, MIN_CONTACT_FACTOR, NAME_CONTACT, NO_CONTACT,
    reporting_is_fitted,
};
use crate::plan::Remarks;
use crate::wording::{list, rounded};
use crate::{Code, Error, Flag, Model, Result, TimeUnit};
use fracfit_model::WrittenLaw;

/// The file shows at most this many of the parameters that it leaves as they are.
const SHOWN: usize = 40;

/// The study's name for the column of populations.
pub(super) const POPULATION_SERIES: &str = "population";

/// A period's bounds are widened to hold this many deviations of its prior.
const DEVIATIONS: f64 = 3.0;

/// A draft's `free` and `[parameters]`.
pub(super) struct Parameters<'a> {
    model: &'a Model,
    free: Vec<usize>,
    /// The entries of `[parameters]`, by the parameter's index.
    entries: IndexMap<usize, Value>,
    /// The entry of a factor on contact, which is no parameter of the model's.
    contact_factor: Option<InlineTable>,
    /// Whether the user has held a value that belongs to the file's first day.
    has_fixed_start: bool,
}

impl<'a> Parameters<'a> {
    /// The model's rates are per `unit`.
    pub fn new(
        draft: &Draft,
        (model, unit): (&'a Model, TimeUnit),
        (choice, streams, laws): (&Choice, &[ChosenStream], &[WrittenLaw]),
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let Remarks {
            notes, warnings, ..
        } = remarks;
        let choices = [choice]
            .into_iter()
            .chain(streams.iter().map(|stream| &stream.choice));
        let mut formulas =
            Vec::from_iter(choices.map(|choice| Formula::standalone("--observe", &choice.observe)));
        let of_cases = model.equations().reach(&formulas[..1])?;
        formulas.extend(laws.iter().flat_map(WrittenLaw::arguments).cloned());
        let reach = model.equations().reach(&formulas)?;
        let index = |name: &String| model.parameter(name, Error::input);
        let mut free: Vec<usize> = match &draft.free {
            Some(names) => names.iter().map(index).collect::<Result<_>>()?,
            None => model
                .free_by_default()
                .into_iter()
                .chain(streams.iter().flat_map(|stream| stream.stream.free.clone()))
                .filter(|&k| reach.parameters[k])
                .collect(),
        };
        let asked = Held {
            fix: &draft.fix,
            population: draft.population,
        };
        let held = asked.values(model)?;
        if let Some(&(k, _)) = held
            .iter()
            .find(|(k, _)| draft.free.is_some() && free.contains(k))
        {
            return Err(Error::input(format!(
                "`{}` cannot be both free and held",
                model.parameters()[k].name
            )));
        }
        warnings.extend(asked.doubts(model, choice.cases));
        notes.extend(asked.note_on_population(model));
        let (mut values, roles) = (model.values(), model.roles());
        held.iter().for_each(|&(k, value)| values[k] = value);
        let is_open = |&k: &usize| reach.parameters[k] && held.iter().all(|&(index, _)| index != k);
        free.retain(|k| held.iter().all(|&(index, _)| index != *k));
        let mut chosen = Self {
            model,
            free,
            entries: held.iter().map(|&(k, value)| (k, exact(value))).collect(),
            contact_factor: None,
            has_fixed_start: held.iter().any(|&(k, _)| roles.sets_start(k)),
        };

        let may_free = draft.free.is_none();
        let reporting = model.equations().fit_defaults().reporting.filter(is_open);
        if let Some(k) = reporting.filter(|_| may_free && draft.population.is_some()) {
            chosen.free.push(k);
            notes.push(reporting_is_fitted(&model.parameters()[k].name));
        }
        if may_free && chosen.can_open_late() {
            roles
                .seeds()
                .into_iter()
                .filter(is_open)
                .for_each(|k| chosen.free_seed(k, draft.population));
        }
        let states_periods =
            draft.disease.is_some() || draft.latent_period.or(draft.infectious_period).is_some();
        let has_own_prior =
            |&k: &usize| !states_periods && model.parameters()[k].in_fits.prior.is_some();
        let open: Vec<usize> = (0..values.len())
            .filter(|k| is_open(k) && !has_own_prior(k))
            .collect();
        let priors = period_priors(
            (model, unit),
            (&values, &open, &chosen.free),
            counted(model, &of_cases),
            draft,
            remarks,
        )?;
        let notes = &mut remarks.notes;
        let (mut assumed, mut are_guesses) = (IndexSet::new(), true);
        for (prior, phrase) in priors {
            if !prior.is_given && model.parameters()[prior.parameter].in_fits.prior.is_some() {
                continue;
            }
            are_guesses &= !prior.is_given;
            if prior.is_stated && may_free {
                chosen.free.push(prior.parameter);
            }
            if chosen.free.contains(&prior.parameter) {
                chosen
                    .entries
                    .insert(prior.parameter, chosen.with_prior(prior).into());
                assumed.insert(phrase);
            } else if prior.is_given {
                chosen
                    .entries
                    .insert(prior.parameter, number(&rounded(prior.median)));
            }
        }
        if !assumed.is_empty() {
            let way_out = if are_guesses {
                "; they are weak guesses, which --disease replaces"
            } else {
                ""
            };
            notes.push(format!("the priors are: {}{way_out}", list(assumed)));
        }
        if !draft.interventions.is_empty() {
            chosen.step_contact(&draft.interventions, notes)?;
        }
        chosen.free = chosen
            .free
            .iter()
            .copied()
            .collect::<IndexSet<usize>>()
            .into_iter()
            .collect();
        Ok(chosen)
    }

    /// Frees the initial number of newly infected, if the model gives it bounds. An outbreak is
    /// already under way when it is first seen. With an empty first stage, the fit would need a
    /// false burst of contact.
    fn free_seed(&mut self, k: usize, population: Option<f64>) {
        let parameter = &self.model.parameters()[k];
        let Some((min, max)) = parameter.min.zip(parameter.max) else {
            return;
        };
        let most = population.map_or(max, |people| max.min(people / 2.0));
        if min < most && !self.free.contains(&k) {
            let total = if min > 0.0 {
                format!("{min:?} + total")
            } else {
                "total".into()
            };
            let rules = InlineTable::from_iter([
                ("value", "first".to_owned()),
                ("max", format!("min({total}, {most:?})")),
            ]);
            self.free.push(k);
            self.entries
                .insert(k, InlineTable::from_iter([("from_data", rules)]).into());
        }
    }

    /// Gives contact a fitted level from each of these times.
    fn step_contact(&mut self, times: &[String], notes: &mut Vec<String>) -> Result<()> {
        let model = self.model;
        let named = model.equations().fit_defaults().contact;
        let contact = model.roles().contact(&self.free).ok_or_else(|| {
            Error::input(format!(
                "{NO_CONTACT}, so --intervention cannot change contact"
            ))
            .with_help(NAME_CONTACT)
            .asks(Code::WhichIntervention, [Flag::Intervention])
        })?;
        let steps = InlineTable::from_iter([("steps", Array::from_iter(times))]);
        let varies = ("varies", Value::from(steps));
        match named.or(contact.parameter()) {
            Some(k) => {
                let name = format!("`{}`", model.parameters()[k].name);
                if self.entries.contains_key(&k) {
                    return Err(Error::input(format!(
                        "{name} is held, so --intervention cannot change it"
                    ))
                    .asks(Code::WhichIntervention, [Flag::Intervention]));
                }
                self.free.push(k);
                self.entries
                    .insert(k, InlineTable::from_iter([varies]).into());
                notes.extend(matches!(contact, Contact::Factor).then(|| {
                    format!("--intervention changes {name}, which the model's [fit] names and which scales only some of the infections")
                }));
            }
            None => {
                let (min, max) = (MIN_CONTACT_FACTOR, MAX_CONTACT_FACTOR);
                self.contact_factor = Some(InlineTable::from_iter([
                    ("min", exact(min)),
                    ("max", exact(max)),
                    varies,
                ]));
                notes.push(format!(
                    "--intervention changes `{CONTACT_FACTOR}`, a factor on all new infections"
                ));
            }
        }
        Ok(())
    }

    /// The entry of a parameter with this prior. Its bounds are widened where they would cut that off.
    fn with_prior(&self, prior: PeriodPrior) -> InlineTable {
        let parameter = &self.model.parameters()[prior.parameter];
        let [low, high] =
            [-DEVIATIONS, DEVIATIONS].map(|z| prior.scale.shifted(prior.median, z * prior.spread));
        let distribution = match prior.scale {
            Scale::Plain => format!(
                "lognormal(ln({}), {})",
                rounded(prior.median),
                rounded(prior.spread)
            ),
            Scale::Logarithm { per_unit } => format!(
                "normal({:.4}, {})",
                prior.median,
                rounded(prior.spread / per_unit)
            ),
        };
        let mut entry = InlineTable::from_iter([("prior", distribution)]);
        if parameter.min.is_some_and(|min| min > low) {
            entry.insert("min", number(&rounded(low)));
        }
        if parameter.max.is_some_and(|max| max < high) {
            entry.insert("max", number(&rounded(high)));
        }
        entry
    }

    /// Makes the population that of each region, in place of the number that it was held at.
    pub fn read_population(&mut self) {
        if let Some(k) = self.model.roles().population() {
            self.entries.insert(
                k,
                InlineTable::from_iter([("first", POPULATION_SERIES)]).into(),
            );
        }
    }

    /// Whether t = 0 may move.
    pub fn can_open_late(&self) -> bool {
        !self.has_fixed_start && self.model.can_open_late(&self.free)
    }

    pub fn free_names(&self) -> Vec<&str> {
        self.free
            .iter()
            .map(|&k| self.model.parameters()[k].name.as_str())
            .collect()
    }

    /// `[parameters]`, and the comments after its last entry. Each parameter that is not set here
    /// stands in a comment, with the model's values.
    pub fn table(&self) -> (Table, String) {
        let (mut table, mut comments) = (Table::new(), String::new());
        let mut insert = |name: &str, entry: Value, comments: &mut String| {
            let mut key = Key::new(name);
            key.leaf_decor_mut().set_prefix(std::mem::take(comments));
            table.insert_formatted(&key, entry.into());
        };
        for (k, parameter) in self.model.parameters().iter().enumerate() {
            let about = parameter
                .about
                .as_deref()
                .map(|about| format!(" {}", comment(about)));
            let about = about.unwrap_or_default();
            let unchanged = match (self.entries.get(&k), parameter.min.zip(parameter.max)) {
                (Some(entry), _) => {
                    insert(
                        &parameter.name,
                        entry.clone().decorated(" ", about),
                        &mut comments,
                    );
                    continue;
                }
                (None, _) if k >= SHOWN => continue,
                (None, Some((min, max))) if self.free.contains(&k) => {
                    let keys = [("value", parameter.value), ("min", min), ("max", max)];
                    InlineTable::from_iter(keys.map(|(key, value)| (key, exact(value)))).into()
                }
                (None, _) => exact(parameter.value),
            };
            comments += &format!("# {} = {unchanged}{about}\n", Key::new(&parameter.name));
        }
        if let Some(entry) = self.contact_factor.clone() {
            insert(CONTACT_FACTOR, entry.into(), &mut comments);
        }
        (table, comments)
    }
}

/// The compartment whose inflow the observation counts, if it reads a flow or a counter.
fn counted(model: &Model, reach: &Reach) -> Option<usize> {
    let mut flows = model.equations().flows().iter().zip(&reach.totals);
    if let Some((flow, _)) = flows.find(|(_, is_read)| **is_read) {
        return flow
            .to
            .filter(|&i| model.compartments()[i].infected)
            .or(flow.from);
    }
    let compartments = model.compartments();
    let counter =
        (0..compartments.len()).find(|&i| compartments[i].counter && reach.compartments[i])?;
    model.roles().counted_by(counter)
}

//! A model, for use without data.

use fracfit_model::{Analyzer, Compartment, Contact, Formula, Parameter, Roles, Text};
use fracfit_results::ValueName;
use indexmap::IndexMap;

use crate::builtin::offer;
use crate::wording::list_some;
use crate::{Builtin, Error, Files, Measure, Result, Symbols, TimeUnit};

/// The unit of a parameter that is a time.
pub(crate) const DATE: &str = "date";

/// The parameter that a study may add to any model, to multiply all new infections.
pub(crate) const CONTACT_FACTOR: &str = "contact_factor";

/// The lower bound of that factor, unless the study gives another.
pub(crate) const MIN_CONTACT_FACTOR: f64 = 0.01;
/// Its upper bound, unless the study gives another.
pub(crate) const MAX_CONTACT_FACTOR: f64 = 20.0;

/// Why a model has no contact, and the way out.
pub(crate) const NO_CONTACT: &str = "the model does not show what its new infections are";
pub(crate) const NAME_CONTACT: &str =
    "mark them with `new_infections`, or name a parameter with `contact` in the model's [fit]";

/// Why a model with stays refuses orders and operators, and the way out.
pub(crate) const NO_ORDERS: &str = "a model with stays takes no orders and no operator";
pub(crate) const GIVE_A_LAW: &str = r#"its fractional form is a law: write stay = "mittag-leffler(scale = 5, order = 0.8)", or use the fit `mittag-leffler`"#;

const DIMENSION: &str = "dimension";

/// A checked model file. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Model {
    equations: fracfit_model::Model,
    analyzer: Analyzer,
}

impl Model {
    /// The model at a path, or the built-in of that name.
    pub fn load(name: &str) -> Result<Self> {
        Self::find(name, &Files::folder(""))
    }

    /// The model of that name among `files` or the built-ins.
    pub fn find(name: &str, files: &Files) -> Result<Self> {
        if let Some(found) = files.text(name, Builtin::models())? {
            return Self::from_text(&found.text);
        }
        let error = Error::input(format!("`{name}` is neither a file nor a built-in model"));
        Err(offer(error, name, "models", Builtin::models()))
    }

    /// Reads the text of a model file. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::from_text(&Text::new(
            name,
            fracfit_data::decode(name, text.as_bytes())?,
        ))
    }

    pub(crate) fn from_text(text: &Text) -> Result<Self> {
        Ok(Self::from_equations(fracfit_model::Model::parse(text)?))
    }

    pub(crate) fn from_equations(equations: fracfit_model::Model) -> Self {
        Self {
            analyzer: equations.analyzer(),
            equations,
        }
    }

    /// The model's name.
    pub fn name(&self) -> &str {
        self.equations.name()
    }

    /// What the rates are per, if the model says.
    pub fn time_unit(&self) -> Option<TimeUnit> {
        self.equations
            .time_unit()
            .and_then(|unit| unit.parse().ok())
    }

    /// The model file.
    pub fn text(&self) -> &str {
        self.equations.text().content()
    }

    /// The parameters, in the order written.
    pub fn parameters(&self) -> &[Parameter] {
        self.equations.parameters()
    }

    /// The compartments, in the order written.
    pub fn compartments(&self) -> &[Compartment] {
        self.equations.compartments()
    }

    /// The symbols of its parameters, compartments and flows.
    pub(crate) fn symbols(&self) -> Symbols {
        let mut symbols = Symbols::default();
        for Parameter {
            name,
            symbol,
            about,
            ..
        } in self.parameters()
        {
            symbols.add(name, symbol.as_deref(), about.as_deref());
        }
        for Compartment {
            name,
            symbol,
            about,
            ..
        } in self.compartments()
        {
            symbols.add(name, symbol.as_deref(), about.as_deref());
        }
        for flow in self.equations.flows() {
            symbols.add(&flow.name, None, flow.about.as_deref());
        }
        symbols
    }

    pub(crate) fn equations(&self) -> &fracfit_model::Model {
        &self.equations
    }

    pub(crate) fn analyzer(&self) -> &Analyzer {
        &self.analyzer
    }

    /// The values that the file gives its parameters.
    pub(crate) fn values(&self) -> Vec<f64> {
        self.parameters()
            .iter()
            .map(|parameter| parameter.value)
            .collect()
    }

    /// Whether t = 0 may move when these parameters are free. The fit must estimate the initial
    /// state, and no time in the model may be fixed.
    pub(crate) fn can_open_late(&self, free: &[usize]) -> bool {
        let (roles, is_date) = (self.roles(), |&k: &usize| {
            self.parameters()[k].unit.as_deref() == Some(DATE)
        });
        free.iter().any(|&k| roles.sets_start(k))
            && (free.iter().any(is_date) || !self.equations().depends_on_time())
    }

    /// The kind of quantity that an expression gives. A `change()` is new cases. Otherwise the
    /// model's `[fit]` decides, or else the compartments that it reads.
    pub(crate) fn measure(&self, observed: &Formula) -> Option<Measure> {
        let (model, defaults) = (&self.equations, self.equations.fit_defaults());
        let named = [
            (&defaults.new_cases, Measure::New),
            (&defaults.total_cases, Measure::Total),
            (&defaults.current_cases, Measure::Current),
        ];
        let is_observed = |formula: &Option<Formula>| {
            formula
                .as_ref()
                .is_some_and(|formula| formula.as_str() == observed.as_str())
        };
        let expression = observed.parse().ok()?;
        if expression.uses_change() {
            return Some(Measure::New);
        }
        let read = || {
            expression
                .names()
                .filter_map(|(name, _)| Some(&model.compartments()[model.compartment(name)?]))
        };
        let has_flow = expression
            .names()
            .any(|(name, _)| model.flow(name).is_some());
        let is_total =
            (has_flow || read().next().is_some()) && read().all(|compartment| compartment.counter);
        // A compartment times a rate, as in sigma * E, may be a flow. It is never a total.
        let is_left = |compartment: &Compartment| {
            let index = model.compartment(&compartment.name);
            model.flows().iter().any(|flow| flow.from == index)
        };
        let is_current = !has_flow
            && read().next().is_some()
            && read().all(|compartment| compartment.infected || is_left(compartment));
        let named = named
            .into_iter()
            .find(|(formula, _)| is_observed(formula))
            .map(|(_, measure)| measure);
        named
            .or(is_total.then_some(Measure::Total))
            .or(is_current.then_some(Measure::Current))
    }

    /// Whether infection passes back and forth between two populations, as through a vector.
    pub(crate) fn alternates(&self) -> bool {
        (self.analyzer().periods(&self.values(), None)).is_some_and(|periods| periods.alternates)
    }

    /// A test of whether sums of people include the compartment with a given index. They leave out
    /// reservoirs and vectors. Of two populations that infect only each other, the one listed
    /// second is the vector.
    pub(crate) fn counted_people(&self) -> impl Fn(usize) -> bool {
        let roles = self.roles();
        let (hosts, reservoirs) = (
            roles.hosts().map(<[usize]>::to_vec),
            roles.reservoirs().to_vec(),
        );
        move |index| {
            !reservoirs.contains(&index)
                && hosts.as_ref().is_none_or(|hosts| hosts.contains(&index))
        }
    }

    /// Says whom those sums count, where they leave out a second population.
    pub(crate) fn note_on_hosts(&self) -> Option<String> {
        let names = Vec::from_iter(
            self.roles()
                .hosts()?
                .iter()
                .map(|&index| &self.compartments()[index].name),
        );
        Some(format!(
            "infection passes back and forth between two populations, and sums of the infected count only the first: {}",
            list_some(4, &names)
        ))
    }

    /// The roles at the model's own values.
    pub(crate) fn roles(&self) -> Roles {
        self.analyzer.roles(&self.values())
    }

    pub(crate) fn r0(&self, parameters: &[f64], orders: &[f64]) -> Option<f64> {
        self.analyzer()
            .r0(parameters, orders)
            .ok()
            .filter(|r0| r0.is_finite())
    }

    /// What stands for contact, in words.
    pub(crate) fn contact_in_words(&self, contact: Contact) -> String {
        let Contact::Parameter { index, is_period } = contact else {
            return "a factor on all new infections, since no one parameter scales them all".into();
        };
        let name = &self.parameters()[index].name;
        match (
            self.equations.fit_defaults().contact == Some(index),
            is_period,
        ) {
            (true, _) => format!("`{name}`, as the model's [fit] says"),
            (_, true) => format!("1 / `{name}`, which all new infections are proportional to"),
            (_, false) => format!("`{name}`, which all new infections are proportional to"),
        }
    }

    /// Adds a parameter of value 1 that multiplies contact, and returns its index.
    pub(crate) fn add_contact_factor(
        equations: &mut fracfit_model::Model,
        contact: Contact,
    ) -> Result<usize> {
        let about = "Contact, as a multiple of that at the start";
        let factor = equations.add_parameter(CONTACT_FACTOR, 1.0, about, None);
        equations.scale_by_parameter(contact, factor)?;
        Ok(factor)
    }

    /// The index of a parameter. `place` turns a message into an error that points at the name.
    pub(crate) fn parameter(&self, name: &str, place: impl Fn(String) -> Error) -> Result<usize> {
        self.equations.parameter(name).ok_or_else(|| {
            let error = place(format!(
                "the model `{}` has no parameter `{name}`",
                self.name()
            ));
            error.with_suggestion(
                name,
                self.parameters().iter().map(|parameter| &parameter.name),
            )
        })
    }

    /// Each group's compartments. A counter without a group joins the group of the compartment
    /// whose inflow it counts.
    pub(crate) fn groups(&self) -> IndexMap<&str, Vec<usize>> {
        let (compartments, mut groups) = (self.compartments(), IndexMap::<_, Vec<_>>::new());
        if compartments
            .iter()
            .all(|compartment| compartment.group.is_none())
        {
            return groups;
        }
        for (i, compartment) in compartments.iter().enumerate() {
            let counted = || compartments[self.roles().counted_by(i)?].group.as_deref();
            if let Some(name) = compartment
                .group
                .as_deref()
                .or_else(|| compartment.counter.then(counted)?)
            {
                groups.entry(name).or_default().push(i);
            }
        }
        groups
    }

    /// The indices of a group's compartments, or that of the compartment with this name.
    pub(crate) fn members(
        &self,
        name: &str,
        place: impl Fn(String) -> Error,
    ) -> Result<Vec<usize>> {
        let mut groups = self.groups();
        if let Some(members) = groups.swap_remove(name) {
            return Ok(members);
        }
        if let Some(i) = self.equations.compartment(name) {
            return Ok(vec![i]);
        }
        let what = if groups.is_empty() {
            "compartment"
        } else {
            "compartment or group"
        };
        let error = place(format!(
            "the model `{}` has no {what} `{name}`",
            self.name()
        ));
        let names = self
            .compartments()
            .iter()
            .map(|compartment| compartment.name.as_str());
        Err(error.with_suggestion(name, names.chain(groups.into_keys())))
    }

    /// What the fractal dimension is called beside the parameters.
    pub(crate) fn dimension_name(&self) -> &'static str {
        match self.equations.parameter(DIMENSION) {
            Some(_) => "fractal dimension",
            None => DIMENSION,
        }
    }

    /// What the user means by a name. Anything but an order or the dimension is taken for a parameter.
    pub(crate) fn value_name<'a>(&self, name: &'a str) -> ValueName<'a> {
        match ValueName::parse(name) {
            order if order.is_order() => order,
            _ if name == self.dimension_name() => ValueName::Dimension(name),
            _ => ValueName::Parameter(name),
        }
    }

    /// The parameters to fit when nobody says: the `[fit]` table's, or else all that have both
    /// bounds.
    pub(crate) fn free_by_default(&self) -> Vec<usize> {
        let model = &self.equations;
        let listed = &model.fit_defaults().free;
        if !listed.is_empty() {
            return listed
                .iter()
                .filter_map(|name| model.parameter(name))
                .collect();
        }
        let bounded = model
            .parameters()
            .iter()
            .enumerate()
            .filter(|(_, parameter)| parameter.min.is_some() && parameter.max.is_some());
        bounded.map(|(k, _)| k).collect()
    }

    /// Values for parameters, by index.
    pub(crate) fn assignments(&self, set: &[(String, f64)]) -> Result<Vec<(usize, f64)>> {
        let check = |(name, value): &(String, f64)| match value.is_finite() {
            true => Ok((self.parameter(name, Error::input)?, *value)),
            false => Err(Error::input(format!(
                "`{name}` must be a finite number, not {value}"
            ))),
        };
        set.iter().map(check).collect()
    }
}

/// The value of a constant expression such as `47e6 / 425`. Messages call it `label`. A date is
/// refused, and never taken for a subtraction.
pub fn constant(label: &str, expression: &str) -> Result<f64> {
    let text = expression.trim();
    if (text.starts_with("19") || text.starts_with("20"))
        && fracfit_data::Axis::Dates.parse(text).is_ok()
    {
        return Err(
            Error::input(format!("{text} is a date, and a number is needed here")).with_help(
                "give a time as the number of days from the start, or a subtraction with spaces",
            ),
        );
    }
    Formula::standalone(label, expression).constant()
}

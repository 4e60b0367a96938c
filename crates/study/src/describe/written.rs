//! A model file's expressions as formulas.

use fracfit_algebra::{Symbolic, Symbols};
use fracfit_loss::Law;
use fracfit_model::{Formula, Number, WrittenLaw};
use fracfit_syntax::ModelFile;
use indexmap::IndexMap;
use toml::Spanned;

use crate::{Error, Model, Result};

/// The name of the order in expressions.
pub(super) const ORDER: &str = "order";
/// The name of time.
pub(super) const TIME: &str = "t";

/// The most names and numbers that the entries of `[define]` may add to the equations.
const MAX_SIZE: usize = 200_000;
/// The most operations inside one another, with those entries put in.
const MAX_DEPTH: usize = 200;

pub(super) struct WrittenModel {
    pub compartments: Vec<WrittenCompartment>,
    pub flows: Vec<WrittenFlow>,
    /// The entries of `[define]`, as written.
    pub defines: IndexMap<String, Symbolic>,
    /// Those that depend on the parameters alone, each after those that it uses. They keep their names in formulas.
    pub constants: IndexMap<String, Symbolic>,
    /// The others, written out in compartments, time, parameters and constants.
    varying: IndexMap<String, Symbolic>,
}

pub(super) struct WrittenCompartment {
    pub name: String,
    pub is_infected: bool,
    pub is_counter: bool,
    /// A stay's outflow stands in it under the flow's name.
    pub rate: Symbolic,
    pub new_infections: Option<Symbolic>,
    pub initial: Symbolic,
    pub disease_free: Option<Symbolic>,
    /// The name of its order.
    pub order: String,
}

pub(super) struct WrittenFlow {
    pub name: String,
    pub from: Option<usize>,
    pub to: Option<usize>,
    /// Its rate, or else its name.
    pub size: Symbolic,
    pub stay: Option<WrittenStay>,
}

pub(super) struct WrittenStay {
    pub law: Law,
    pub arguments: Vec<Symbolic>,
    pub share: Symbolic,
}

impl WrittenModel {
    /// Reads a model's file. The parameters with a value above zero are taken to be positive. If the compartments
    /// `have_own_orders`, those get names, which are added to the `symbols`.
    pub fn read(
        model: &Model,
        parameters: &[f64],
        have_own_orders: bool,
        symbols: &mut Symbols,
    ) -> Result<Self> {
        let (equations, text) = (model.equations(), model.equations().text());
        let file = ModelFile::parse(text)?;
        let meaning = |name: &str| match equations.parameter(name) {
            Some(k) if parameters[k] > 0.0 => Symbolic::positive(name),
            _ if name == ORDER => Symbolic::positive(name),
            _ => Symbolic::name(name),
        };
        let parse = |formula: &Formula| Ok::<_, Error>(Symbolic::read(&formula.parse()?, meaning));
        let read = |entry: &Spanned<Number>| parse(&entry.get_ref().formula(text, entry.span())?);
        let optional = |entry: &Option<Spanned<Number>>| entry.as_ref().map(read).transpose();

        let defines =
            (file.define.iter()).map(|(key, entry)| Ok((key.get_ref().clone(), read(entry)?)));
        let mut written = Self {
            compartments: Vec::new(),
            flows: Vec::new(),
            defines: defines.collect::<Result<_>>()?,
            constants: IndexMap::new(),
            varying: IndexMap::new(),
        };
        for (table, compartment) in file
            .compartments
            .get_ref()
            .values()
            .zip(model.compartments())
        {
            let order = match have_own_orders {
                true => own_order(&compartment.name, symbols),
                false => ORDER.into(),
            };
            written.compartments.push(WrittenCompartment {
                name: compartment.name.clone(),
                is_infected: compartment.infected,
                is_counter: compartment.counter,
                rate: optional(&table.rate)?.unwrap_or(Symbolic::number(0.0)),
                new_infections: optional(&table.new_infections)?,
                initial: read(&table.initial)?,
                disease_free: optional(&table.disease_free)?,
                order,
            });
        }
        written.sort_defines(have_own_orders)?;
        for index in 0..written.compartments.len() {
            let WrittenCompartment {
                rate,
                new_infections,
                ..
            } = &written.compartments[index];
            let with_order = |formula: &Symbolic| written.with_order_of(index, formula);
            let (rate, new_infections) =
                (with_order(rate), new_infections.as_ref().map(with_order));
            let compartment = &mut written.compartments[index];
            (compartment.rate, compartment.new_infections) = (rate, new_infections);
        }
        for (table, flow) in file.flows.values().zip(equations.flows()) {
            let stay = |entry: &Spanned<String>| {
                let law = WrittenLaw::read(Formula::in_file(text, entry.span(), entry.get_ref()))?;
                Ok::<_, Error>(WrittenStay {
                    law: law.law(),
                    arguments: law.arguments().map(parse).collect::<Result<_>>()?,
                    share: optional(&table.share)?.unwrap_or(Symbolic::number(1.0)),
                })
            };
            let size = optional(&table.rate)?.unwrap_or_else(|| Symbolic::name(&flow.name));
            let size = written.with_order_of(flow.to.or(flow.from).unwrap_or_default(), &size);
            let (name, stay) = (
                flow.name.clone(),
                table.stay.as_ref().map(stay).transpose()?,
            );
            written.add_flow(
                WrittenFlow {
                    name,
                    from: flow.from,
                    to: flow.to,
                    size,
                    stay,
                },
                flow.is_infection,
            );
        }
        written.check_size()?;
        Ok(written)
    }

    fn add_flow(&mut self, flow: WrittenFlow, is_infection: bool) {
        if let Some(from) = flow.from.map(|index| &mut self.compartments[index]) {
            from.rate = from.rate.clone() - flow.size.clone();
        }
        if let Some(to) = flow.to.map(|index| &mut self.compartments[index]) {
            to.rate = to.rate.clone() + flow.size.clone();
            if is_infection {
                let earlier = to.new_infections.take();
                to.new_infections = Some(Symbolic::sum(
                    earlier.into_iter().chain([flow.size.clone()]),
                ));
            }
        }
        self.flows.push(flow);
    }

    /// Divides the entries of `[define]` into constants and others.
    fn sort_defines(&mut self, have_own_orders: bool) -> Result<()> {
        let mut pending = Vec::from_iter(self.defines.keys().rev().cloned());
        while let Some(name) = pending.pop() {
            let is_sorted =
                |name: &str| self.constants.contains_key(name) || self.varying.contains_key(name);
            let formula = &self.defines[&name];
            let names = formula.names();
            let waits_for = names
                .iter()
                .filter(|used| self.defines.contains_key(**used) && !is_sorted(used));
            let waits_for = Vec::from_iter(waits_for.map(ToString::to_string));
            if is_sorted(&name) {
                continue;
            } else if !waits_for.is_empty() {
                pending.extend([name].into_iter().chain(waits_for));
                continue;
            }
            let varies = |used: &&str| {
                *used == TIME
                    || (*used == ORDER && have_own_orders)
                    || self.varying.contains_key(*used)
                    || self.index_of(used).is_some()
            };
            if names.iter().any(varies) {
                let whole = self.written_out(formula);
                if whole.size() > MAX_SIZE || whole.depth() > MAX_DEPTH {
                    return Err(too_large());
                }
                self.varying.insert(name, whole);
            } else {
                self.constants.insert(name, formula.clone());
            }
        }
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        let sizes = (self.compartments.iter())
            .map(|compartment| self.written_out(&compartment.rate).size());
        match sizes.fold(0, usize::saturating_add) > MAX_SIZE {
            true => Err(too_large()),
            false => Ok(()),
        }
    }

    /// A formula with a compartment's own order in it, also where that stood in an entry of `[define]`.
    fn with_order_of(&self, compartment: usize, formula: &Symbolic) -> Symbolic {
        let order = &self.compartments[compartment].order;
        if order == ORDER {
            return formula.clone();
        }
        let with_order = |name: &str| {
            self.varying
                .get(name)
                .filter(|whole| whole.contains(ORDER))
                .cloned()
        };
        formula
            .substituted(&with_order)
            .replaced(ORDER, &Symbolic::positive(order))
    }

    pub fn index_of(&self, compartment: &str) -> Option<usize> {
        self.compartments
            .iter()
            .position(|known| known.name == compartment)
    }

    /// A formula in compartments, time, parameters and constants.
    pub fn written_out(&self, formula: &Symbolic) -> Symbolic {
        formula.substituted(&|name| self.varying.get(name).cloned())
    }

    /// The entries of `[define]` that are not constants, written out.
    pub fn varying(&self) -> impl Iterator<Item = (&String, &Symbolic)> {
        self.varying.iter()
    }

    /// A formula where nobody is infected.
    pub fn without_infected(&self, formula: &Symbolic) -> Symbolic {
        let is_infected = |name: &str| {
            self.index_of(name)
                .is_some_and(|index| self.compartments[index].is_infected)
        };
        formula.substituted(&|name| is_infected(name).then(|| Symbolic::number(0.0)))
    }
}

/// A free name for a compartment's own order.
fn own_order(compartment: &str, symbols: &mut Symbols) -> String {
    let mut name = format!("{ORDER}_{compartment}");
    while symbols.knows(&name) {
        name.push('_');
    }
    symbols.add(&name, Some(&symbols.order_of(compartment)), None);
    name
}

fn too_large() -> Error {
    Error::input(format!(
        "the model is too large to describe: with [define] put in, its equations pass the limit of {MAX_SIZE} symbols \
         or of {MAX_DEPTH} operations inside one another"
    ))
    .with_help("`fracfit analyze` gives its R0 as a number")
}

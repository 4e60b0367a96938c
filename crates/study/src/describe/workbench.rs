//! The names that a derivation gives to its parts, and the random values at which it is checked.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fracfit_algebra::{Symbolic, Symbols};
use fracfit_results::{Named, Printed, filled};
use indexmap::{IndexMap, IndexSet};

use super::written::{TIME, WrittenModel};
use crate::Model;

/// A parameter is drawn between its value and this share below it. So shares stay below 1.
const SPREAD: f64 = 0.1;
/// One that is 0 is drawn near this value, so that its terms are checked too.
const INSTEAD_OF_ZERO: f64 = 0.01;
/// An order is drawn between this and 1.
const LOWEST_ORDER: f64 = 0.7;

/// Two numbers agree if they differ by less than this share of the larger.
const AGREEMENT: f64 = 1e-7;
/// A sum is zero if it is below this share of its terms' sizes.
const CANCELLED: f64 = 1e-11;

/// A part of a formula gets a name above this size.
const LARGEST_UNNAMED: usize = 16;
/// A formula above this size is not searched for names that cancel in it.
const LARGEST_SEARCHED: usize = 60;
/// A derivation stops at this many names, since nobody would read it.
const MAX_ABBREVIATIONS: usize = 200;

/// One random set of values.
pub(super) struct Probe {
    pub parameters: Vec<f64>,
    pub orders: Vec<f64>,
    /// By name. The compartments have arbitrary sizes.
    values: HashMap<String, f64>,
}

impl Probe {
    /// The draw with this number, near some `parameters`.
    pub fn draw(model: &Model, written: &WrittenModel, parameters: &[f64], number: usize) -> Self {
        let uniform = |name: &str| {
            let mut hasher = DefaultHasher::new();
            (number, name).hash(&mut hasher);
            hasher.finish() as f64 / u64::MAX as f64
        };
        let mut values = HashMap::from([(TIME.to_owned(), 0.0)]);
        let mut set = |name: &str, value: f64| *values.entry(name.to_owned()).or_insert(value);
        let parameters = Vec::from_iter(model.parameters().iter().zip(parameters).map(
            |(parameter, &value)| {
                let typical = match value {
                    0.0 => INSTEAD_OF_ZERO * parameter.max.unwrap_or(1.0).min(1.0),
                    _ => value,
                };
                set(
                    &parameter.name,
                    typical * (1.0 - SPREAD * uniform(&parameter.name)),
                )
            },
        ));
        let lowest = if model.equations().has_stays() {
            1.0
        } else {
            LOWEST_ORDER
        };
        let orders = Vec::from_iter(written.compartments.iter().map(|compartment| {
            set(&compartment.name, 0.1 * (1.0 + uniform(&compartment.name)));
            set(
                &compartment.order,
                lowest + (1.0 - lowest) * uniform(&compartment.order),
            )
        }));
        let mut probe = Self {
            parameters,
            orders,
            values,
        };
        for (name, formula) in &written.constants {
            probe.values.insert(name.clone(), probe.value(formula));
        }
        probe
    }

    pub fn value(&self, formula: &Symbolic) -> f64 {
        formula.evaluate(&|name| self.values.get(name).copied().unwrap_or(f64::NAN))
    }
}

pub(super) fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= AGREEMENT * a.abs().max(b.abs()) && a.is_finite() && b.is_finite()
}

struct Abbreviation {
    /// Missing where it has no closed form.
    formula: Option<Symbolic>,
    about: Option<String>,
}

pub(super) struct Workbench {
    pub probes: Vec<Probe>,
    pub symbols: Symbols,
    /// The model's constants, and then the names that were made here.
    abbreviations: IndexMap<String, Abbreviation>,
    constants: usize,
}

impl Workbench {
    pub fn new(written: &WrittenModel, probes: Vec<Probe>, symbols: Symbols) -> Self {
        let constant = |(name, formula): (&String, &Symbolic)| {
            (
                name.clone(),
                Abbreviation {
                    formula: Some(formula.clone()),
                    about: None,
                },
            )
        };
        let abbreviations = IndexMap::from_iter(written.constants.iter().map(constant));
        Self {
            probes,
            symbols,
            constants: abbreviations.len(),
            abbreviations,
        }
    }

    pub fn is_full(&self) -> bool {
        self.abbreviations.len() > self.constants + MAX_ABBREVIATIONS
    }

    /// Whether a formula is zero whatever the values.
    pub fn is_zero(&self, formula: &Symbolic) -> bool {
        let cancels = |probe: &Probe| {
            let terms = formula.terms().iter().map(|term| probe.value(term));
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size): (f64, f64), term| {
                (sum + term, size + term.abs())
            });
            sum.abs() <= CANCELLED * size
        };
        // A switch may be off at every probe.
        formula.simplified().is_zero()
            || (formula.terms().len() > 1 && self.probes.iter().all(cancels))
    }

    /// A name for a formula, such as `k_I` from the first free one of the `stems` and an `index`. A formula that has
    /// a name keeps it.
    pub fn name(
        &mut self,
        stems: &[&str],
        index: &str,
        formula: Symbolic,
        about: String,
    ) -> Symbolic {
        let mut made = self.abbreviations.iter().skip(self.constants);
        if let Some((name, _)) = made.find(|(_, known)| known.formula.as_ref() == Some(&formula)) {
            return Symbolic::name(name);
        }
        let values = Vec::from_iter(self.probes.iter().map(|probe| probe.value(&formula)));
        let name = self.free_name(stems, index);
        self.add(name, Some(formula), &values, about)
    }

    /// Like [`name`](Self::name), but a short formula stays as it is.
    pub fn name_if_long(
        &mut self,
        stems: &[&str],
        index: &str,
        formula: Symbolic,
        about: String,
    ) -> Symbolic {
        match formula.size() > LARGEST_UNNAMED {
            true => self.name(stems, index, formula, about),
            false => formula,
        }
    }

    /// A long formula under a name such as `z_1`, and a short one as it is.
    pub fn numbered_if_long(&mut self, formula: Symbolic) -> Symbolic {
        if formula.size() <= LARGEST_UNNAMED {
            return formula;
        }
        let number = (1..).find(|number| !self.symbols.knows(&format!("z_{number}")));
        self.name(
            &["z"],
            &number.unwrap_or(0).to_string(),
            formula,
            "an abbreviation".into(),
        )
    }

    /// Adds a name with its value at each probe.
    pub fn add(
        &mut self,
        name: String,
        formula: Option<Symbolic>,
        values: &[f64],
        about: String,
    ) -> Symbolic {
        for (probe, &value) in self.probes.iter_mut().zip(values) {
            probe.values.insert(name.clone(), value);
        }
        let symbolic = Symbolic::name(&name);
        self.abbreviations.insert(
            name,
            Abbreviation {
                formula,
                about: Some(about),
            },
        );
        symbolic
    }

    /// A name that is new, and whose symbol is new too.
    pub fn free_name(&mut self, stems: &[&str], index: &str) -> String {
        let subscript = match self.symbols.knows(index) {
            true => self.symbols.latex(index),
            false => index.replace('_', ","),
        };
        let symbol = |stem: &str| format!("{}_{{{subscript}}}", Symbols::default().latex(stem));
        let is_free = |stem: &String| {
            !self.symbols.knows(&format!("{stem}_{index}")) && !self.symbols.is_taken(&symbol(stem))
        };
        let mut candidates =
            (1..).flat_map(|repeats| stems.iter().map(move |stem| stem.repeat(repeats)));
        let stem = candidates.find(is_free).unwrap_or_default();
        let name = format!("{stem}_{index}");
        self.symbols.add(&name, Some(&symbol(&stem)), None);
        name
    }

    /// A formula with those names written out that cancel in it: with `S0 = N - I0`, `S0 + I0` is `N`.
    pub fn shortened(&self, mut formula: Symbolic) -> Symbolic {
        for (name, abbreviation) in self.abbreviations.iter().rev() {
            let is_searched = formula.size() <= LARGEST_SEARCHED && formula.contains(name);
            if let Some(meaning) = abbreviation.formula.as_ref().filter(|_| is_searched) {
                let without_name = formula.replaced(name, meaning).simplified();
                if without_name.size() < formula.simplified().size() {
                    formula = without_name;
                }
            }
        }
        formula
    }

    /// A formula with all abbreviations written out, unless one has no closed form or that passes a `size`.
    pub fn written_out(&self, formula: &Symbolic, size: usize) -> Option<Symbolic> {
        let mut meanings: HashMap<&str, Symbolic> = HashMap::new();
        for name in self.used_by(formula) {
            let meaning = self.abbreviations[name].formula.as_ref()?;
            let whole = meaning.substituted(&|name| meanings.get(name).cloned());
            meanings.insert(
                name,
                Some(whole)
                    .filter(|whole| whole.size() <= size && whole.depth() <= size.isqrt())?,
            );
        }
        Some(formula.substituted(&|name| meanings.get(name).cloned()))
            .filter(|whole| whole.size() <= size)
    }

    /// The abbreviations that a formula needs, each after those that it uses itself.
    fn used_by(&self, formula: &Symbolic) -> Vec<&str> {
        let (mut used, mut pending) = (IndexSet::new(), vec![formula]);
        while let Some(formula) = pending.pop() {
            for index in formula
                .names()
                .into_iter()
                .filter_map(|name| self.abbreviations.get_index_of(name))
            {
                if used.insert(index) {
                    pending.extend(&self.abbreviations[index].formula);
                }
            }
        }
        used.sort_unstable();
        used.into_iter()
            .filter_map(|index| Some(self.abbreviations.get_index(index)?.0.as_str()))
            .collect()
    }

    pub fn printed(&self, formula: &Symbolic) -> Printed {
        filled!(Printed {
            formula: formula.to_string(),
            latex: formula.latex(&self.symbols),
            uses: self
                .used_by(formula)
                .into_iter()
                .map(String::from)
                .collect(),
        })
    }

    /// The abbreviations that some printed formulas use.
    pub fn named<'a>(&self, printed: impl Iterator<Item = &'a Printed>) -> Vec<Named> {
        let used: IndexSet<&String> = printed.flat_map(|printed| &printed.uses).collect();
        let named = |(name, abbreviation): (&String, &Abbreviation)| {
            filled!(Named {
                name: name.clone(),
                symbol: self.symbols.latex(name),
                meaning: abbreviation
                    .formula
                    .as_ref()
                    .map(|formula| self.printed(formula)),
                about: abbreviation.about.clone(),
            })
        };
        self.abbreviations
            .iter()
            .filter(|(name, _)| used.contains(name))
            .map(named)
            .collect()
    }
}

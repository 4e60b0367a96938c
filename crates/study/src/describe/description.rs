//! The parts of a description, put together.

use fracfit_algebra::Symbolic;
use fracfit_fit::Values;
use fracfit_model::Shape;
use fracfit_results::{
    DescribedParameter, Description, Equation, Named, Printed, ValueName, filled,
};
use fracfit_solver::Operator;

use super::arrows::arrows;
use super::reproduction::derive;
use super::workbench::{Probe, Workbench};
use super::written::{ORDER, WrittenCompartment, WrittenFlow, WrittenModel};
use crate::analyze::ONE_STEP_OF_CYCLE;
use crate::wording::{list, list_some};
use crate::{Estimate, Model, Result, Scenario, Setup};

/// The number of random points at which the formulas are checked.
const PROBES: usize = 5;

impl Setup {
    /// The model's equations, parameters, disease-free state, F, V and R0, as formulas.
    ///
    /// ```
    /// use fracfit_study::{Model, Scenario, Setup};
    ///
    /// let description = Setup::from(Model::load("sir")?).describe(&Scenario::default())?;
    /// assert_eq!(description.r0.formula.as_deref(), Some("beta / gamma"));
    /// # Ok::<(), fracfit_study::Error>(())
    /// ```
    pub fn describe(&self, scenario: &Scenario) -> Result<Description> {
        let operator = scenario.operator(self.operator)?;
        let values = scenario.applied(self.values.clone(), &self.model, operator)?;
        // A rival has changed its model's equations, and only the file has them as formulas.
        let model = Model::from_text(self.model.equations().text())?;
        let parameters = &values.parameters[..model.parameters().len()];
        let orders = &values.orders[..model.compartments().len()];
        let have_own_orders = orders.iter().any(|&order| order != orders[0]);

        let mut symbols = model.symbols();
        let written = WrittenModel::read(&model, parameters, have_own_orders, &mut symbols)?;
        for name in written.defines.keys() {
            symbols.add(name, None, None);
        }
        let probes = (0..PROBES).map(|number| Probe::draw(&model, &written, parameters, number));
        let mut workbench = Workbench::new(&written, probes.collect(), symbols);

        let operator = (!model.equations().has_stays()).then_some(operator);
        let equation = |compartment| equation(compartment, operator, &workbench);
        let mut description = filled!(Description {
            name: model.name().to_owned(),
            time_unit: model.time_unit().map(String::from),
            operator: operator.map(|operator| operator.name().to_owned()),
            equations: written.compartments.iter().map(equation).collect(),
            definitions: definitions(&written, &workbench),
            parameters: self.described_parameters(&values, &written, &workbench),
            flows: arrows(&written, &workbench),
            warnings: Vec::from_iter(
                model
                    .analyzer()
                    .doubts()
                    .iter()
                    .map(|doubt| doubt.text.clone())
            ),
        });
        match model.analyzer().r0(parameters, orders) {
            Ok(r0) => {
                description.r0.value = Some(r0);
                derive(&model, &written, &mut workbench, &mut description);
                let notes = notes_on_r0(&model, (parameters, orders), &description);
                description.notes.extend(notes);
            }
            Err(reason) => description.notes.push(format!(
                "There is no R0: {}.",
                model.analyzer().explain(reason)
            )),
        }
        description.notes.extend(self.note_on_additions(&model));
        description.symbols = workbench.symbols;
        Ok(description)
    }

    /// The parameters, and then the orders unless all are a plain 1.
    fn described_parameters(
        &self,
        values: &Values,
        written: &WrittenModel,
        workbench: &Workbench,
    ) -> Vec<DescribedParameter> {
        let fit = self.fitted.as_ref().map(|fitted| &fitted.fit);
        let row = |name: String, symbol: String, value: f64, estimate: Option<&Estimate>| {
            let estimate = estimate
                .filter(|estimate| estimate.free && estimate.value == value)
                .cloned();
            filled!(DescribedParameter {
                name,
                symbol,
                value,
                estimate
            })
        };
        let mut rows = Vec::new();
        for (k, (parameter, &value)) in self
            .model
            .parameters()
            .iter()
            .zip(&values.parameters)
            .enumerate()
        {
            let varies = self
                .variations
                .iter()
                .find(|variation| variation.parameter == k);
            let course = varies.map(|variation| match variation.shape {
                Shape::Series { .. } => "follows a series, and not this value",
                _ => "varies in time, from this value",
            });
            let about =
                Vec::from_iter(parameter.about.as_deref().into_iter().chain(course)).join("; ");
            let name = &parameter.name;
            let estimate = fit.and_then(|fit| fit.parameters.get(name));
            rows.push(filled!(DescribedParameter {
                unit: parameter.unit.clone(),
                about: (!about.is_empty()).then_some(about),
                ..row(name.clone(), workbench.symbols.latex(name), value, estimate)
            }));
        }
        let is_common = values.orders.iter().all(|&order| order == values.orders[0]);
        for (compartment, &order) in written.compartments.iter().zip(&values.orders) {
            let name = &compartment.name;
            let mut estimates = fit
                .iter()
                .flat_map(|fit| &fit.orders)
                .filter(|(of, _)| is_common || *of == name);
            let estimate = estimates
                .find(|(_, estimate)| estimate.free)
                .map(|(_, estimate)| estimate);
            let (value_name, symbol, about) = match is_common {
                true => (
                    ValueName::Order,
                    workbench.symbols.latex(ORDER),
                    "Order of the derivatives",
                ),
                false => (
                    ValueName::OrderOf(name),
                    workbench.symbols.latex(&compartment.order),
                    "Order of its derivative",
                ),
            };
            if order != 1.0 || estimate.is_some() || !is_common {
                let about = Some(about.to_owned());
                rows.push(filled!(DescribedParameter {
                    about,
                    ..row(value_name.to_string(), symbol, order, estimate)
                }));
            }
            if is_common {
                break;
            }
        }
        rows
    }

    /// Says what a fit has that the model `as_written` lacks.
    fn note_on_additions(&self, as_written: &Model) -> Option<String> {
        let added = self.model.parameters()[as_written.parameters().len()..]
            .iter()
            .map(|parameter| &parameter.name);
        let varying = (self.variations.iter())
            .map(|variation| &self.model.parameters()[variation.parameter].name);
        let quoted = |name: &String| format!("`{name}`");
        let differences = [
            ("adds", list(added.map(quoted))),
            ("varies in time", list(varying.map(quoted))),
        ];
        let differences = differences.iter().filter(|(_, names)| !names.is_empty());
        let differences = list(differences.map(|(verb, names)| format!("{verb} {names}")));
        (!differences.is_empty()).then(|| {
            format!("The equations and R0 are those of the model file, with constant parameters. This fit also {differences}.")
        })
    }
}

fn equation(
    compartment: &WrittenCompartment,
    operator: Option<Operator>,
    workbench: &Workbench,
) -> Equation {
    let WrittenCompartment { name, order, .. } = compartment;
    let [symbol, order_symbol] = [name, order].map(|name| workbench.symbols.latex(name));
    let (formula, latex) = match operator {
        None => (
            format!("d{name}/dt"),
            format!(r"\frac{{\mathrm{{d}} {symbol}}}{{\mathrm{{d}} t}}"),
        ),
        Some(operator) => {
            let (letters, second_order) = match operator {
                Operator::CaputoFabrizio => ("CF", ""),
                Operator::AtanganaBaleanu => ("ABC", ""),
                Operator::FractalFractional => ("FFP", ", d"),
                Operator::Cpc { .. } => ("CPC", ""),
                Operator::Grunwald { .. } => ("GL", ""),
                _ => ("C", ""),
            };
            let latex = format!(
                r"{{}}^{{\mathrm{{{letters}}}}}\!D_t^{{{order_symbol}{second_order}}} {symbol}"
            );
            (format!("D^{order} {name}"), latex)
        }
    };
    filled!(Equation {
        compartment: name.clone(),
        infected: compartment.is_infected,
        derivative: filled!(Printed { formula, latex }),
        rate: workbench.printed(&compartment.rate),
        initial: workbench.printed(&compartment.initial),
    })
}

/// The entries of `[define]`, and then the outflows of the stays, which only words can define.
fn definitions(written: &WrittenModel, workbench: &Workbench) -> Vec<Named> {
    let named = |name: &String| {
        filled!(Named {
            name: name.clone(),
            symbol: workbench.symbols.latex(name)
        })
    };
    let define = |(name, formula)| {
        filled!(Named {
            meaning: Some(workbench.printed(formula)),
            ..named(name)
        })
    };
    let stay = |flow: &WrittenFlow| {
        let (stay, from) = (flow.stay.as_ref()?, &written.compartments[flow.from?].name);
        let arguments = stay.law.arguments().iter().zip(&stay.arguments);
        let arguments = list(arguments.map(|(key, value)| format!("{key} `{value}`")));
        let who = match stay.share == Symbolic::number(1.0) {
            true => "all who enter".into(),
            false => format!("the share `{}` of those who enter", stay.share),
        };
        let about = format!(
            "the outflow of {who} `{from}`, after a stay of the {} law with {arguments}",
            stay.law.name()
        );
        Some(filled!(Named {
            about: Some(about),
            ..named(&flow.name)
        }))
    };
    // With an order for each compartment, the entries that have `order` in them stand in the equations.
    let has_one_order = written
        .compartments
        .iter()
        .all(|compartment| compartment.order == ORDER);
    let is_shown = |(_, formula): &(&String, &Symbolic)| {
        has_one_order || !written.written_out(formula).contains(ORDER)
    };
    (written.defines.iter().filter(is_shown).map(define))
        .chain(written.flows.iter().filter_map(stay))
        .collect()
}

/// What a reader must know to use the formula.
fn notes_on_r0(
    model: &Model,
    (parameters, orders): (&[f64], &[f64]),
    description: &Description,
) -> Vec<String> {
    const NAMED: usize = 5;
    let mut notes = Vec::new();
    let unsolved = description
        .abbreviations
        .iter()
        .filter(|named| named.meaning.is_none());
    let unsolved = Vec::from_iter(unsolved.map(|named| format!("`{}`", named.name)));
    if !unsolved.is_empty() {
        notes.push(format!(
            "No closed form was found for {}.",
            list_some(NAMED, &unsolved)
        ));
    }
    if model.analyzer().has_trend() {
        notes.push(
            "The rates change in time. For R0, all that is not periodic is taken at t = 0.".into(),
        );
    }
    if !model.analyzer().settles_without_disease(parameters, orders) {
        notes.push(
            "Without disease the population drains away or does not settle. The initial state stands in, with its \
             infected made susceptible, so R0 describes only the start of an outbreak."
                .into(),
        );
    }
    if model.alternates() {
        notes.push(ONE_STEP_OF_CYCLE.into());
    }
    notes
}

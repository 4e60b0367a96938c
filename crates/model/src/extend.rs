//! Changes that turn a model into a wider one. Its parameters and compartments keep their indices.

use crate::compile::graph::{Graph, Id, Input};
use crate::model::{ContactFactor, Contents, Equation};
use crate::{
    Compartment, Contact, Flow, Function, Model, Operator, Parameter, Result, Susceptibles,
};

impl Model {
    /// Adds a parameter that nothing uses yet, and returns its index. If `name` is taken, it gets
    /// underscores.
    pub fn add_parameter(
        &mut self,
        name: &str,
        value: f64,
        about: &str,
        unit: Option<&str>,
    ) -> usize {
        let contents = self.contents();
        let index = contents.parameters.len();
        let id = contents.graph.input(Input::Parameter(index));
        let mut parameter = Parameter::bare(&contents.scope.add_parameter(name, index, id), value);
        (parameter.about, parameter.unit) = (Some(about.into()), unit.map(Into::into));
        contents.parameters.push(parameter);
        index
    }

    /// Sets the least and the greatest value that a search may try for a parameter.
    pub fn set_bounds(&mut self, parameter: usize, [min, max]: [f64; 2]) {
        let parameter = &mut self.contents().parameters[parameter];
        (parameter.min, parameter.max) = (Some(min), Some(max));
    }

    /// Multiplies contact by `1 + (factor - 1) (1 + tanh((t - time) / width)) / 2`,
    /// in which those three are parameters too.
    pub fn scale_by_step(
        &mut self,
        contact: Contact,
        [factor, time, width]: [usize; 3],
    ) -> Result<()> {
        let graph = &mut self.contents().graph;
        let [factor, time, width] = [factor, time, width].map(|k| graph.input(Input::Parameter(k)));
        let (now, half) = (graph.input(Input::Time), graph.constant(0.5));
        let since = graph.subtract(now, time);
        let in_widths = graph.divide(since, width);
        let tanh = graph.call(Function::Tanh, in_widths);
        let twice_done = graph.sum(&[Id::ONE, tanh]);
        let change = graph.subtract(factor, Id::ONE);
        let half_change = graph.multiply(half, change);
        let so_far = graph.multiply(half_change, twice_done);
        let multiplier = graph.sum(&[Id::ONE, so_far]);
        self.scale(contact, multiplier)
    }

    /// Multiplies contact by the share of people who are still
    /// susceptible, to a power that is a parameter too. The share is 1 without disease.
    ///
    /// If susceptibility has a gamma distribution, this is exact with its squared coefficient of
    /// variation as the power (Novozhilov, Math. Biosci. 215, 2008).
    pub fn scale_by_share(
        &mut self,
        contact: Contact,
        susceptibles: &Susceptibles,
        power: usize,
    ) -> Result<()> {
        let initial: Vec<Id> = self
            .equations()
            .iter()
            .map(|equation| equation.initial)
            .collect();
        let is_infected: Vec<bool> = self
            .compartments()
            .iter()
            .map(|compartment| compartment.infected)
            .collect();
        let graph = &mut self.contents().graph;
        let total_now = |graph: &mut Graph, members: &[usize]| {
            let sizes = Vec::from_iter(members.iter().map(|&i| graph.input(Input::State(i))));
            graph.sum(&sizes)
        };
        let (now, at_start) = match susceptibles {
            Susceptibles::In {
                compartments,
                infected,
            } => {
                let at_start =
                    Vec::from_iter(compartments.iter().chain(infected).map(|&i| initial[i]));
                (total_now(graph, compartments), graph.sum(&at_start))
            }
            Susceptibles::RestOf {
                everyone,
                population,
                others,
            } => {
                let everyone = match population {
                    Some(k) => graph.input(Input::Parameter(*k)),
                    None => graph.constant(*everyone),
                };
                let immune = others.iter().filter(|&&i| !is_infected[i]);
                let immune = graph.sum(&Vec::from_iter(immune.map(|&i| initial[i])));
                let others = total_now(graph, others);
                (
                    graph.subtract(everyone, others),
                    graph.subtract(everyone, immune),
                )
            }
        };
        let share = graph.divide(now, at_start);
        // The square keeps the power real where a solver's error takes the share below zero.
        let square = graph.multiply(share, share);
        let (power, half) = (graph.input(Input::Parameter(power)), graph.constant(0.5));
        let half_power = graph.multiply(half, power);
        let multiplier = graph.binary(Operator::Power, square, half_power);
        self.scale(contact, multiplier)
    }

    /// Multiplies contact by a parameter.
    pub fn scale_by_parameter(&mut self, contact: Contact, factor: usize) -> Result<()> {
        let multiplier = self.contents().graph.input(Input::Parameter(factor));
        self.scale(contact, multiplier)
    }

    /// Makes a parameter the initial value of a compartment.
    pub fn start_from(&mut self, compartment: usize, parameter: usize) {
        let contents = self.contents();
        contents.equations[compartment].initial = contents.graph.input(Input::Parameter(parameter));
    }

    /// Puts a compartment into a group, or into none.
    pub fn set_group(&mut self, compartment: usize, group: Option<String>) {
        self.contents().compartments[compartment].group = group;
    }

    /// Keeps a compartment's initial value from falling below zero.
    pub fn floor_start(&mut self, compartment: usize) {
        let contents = self.contents();
        let initial = &mut contents.equations[compartment].initial;
        *initial = contents.graph.binary(Operator::Max, *initial, Id::ZERO);
    }

    /// From the time `from` on, and before any time `until`, puts `factor p + shift` in place of a
    /// parameter `p`. Changes that were made earlier then act on that.
    pub fn change_parameter(
        &mut self,
        parameter: usize,
        [factor, shift]: [f64; 2],
        times: (f64, Option<f64>),
    ) -> Result<()> {
        self.check_constant_laws(parameter)?;
        let graph = &mut self.contents().graph;
        let in_force = in_force(graph, times);
        let [gain, shift] = [factor - 1.0, shift].map(|number| {
            let number = graph.constant(number);
            graph.multiply(number, in_force)
        });
        let multiplier = graph.sum(&[Id::ONE, gain]);
        self.replace_parameters(&mut |graph, k, id| {
            (k == parameter).then(|| {
                let scaled = graph.multiply(id, multiplier);
                graph.sum(&[scaled, shift])
            })
        })
    }

    /// Adds a counter of the new infections in each compartment that has any. Returns each one's name,
    /// and the compartment whose order it must take.
    pub fn count_infections(&mut self) -> Vec<(String, usize)> {
        let (contents, mut counters) = (self.contents(), Vec::new());
        for host in 0..contents.equations.len() {
            let Some(rate) = contents.equations[host].new_infections else {
                continue;
            };
            let name = contents.scope.add_compartment(
                "infected",
                contents.equations.len(),
                &mut contents.graph,
            );
            contents.compartments.push(Compartment {
                name: name.clone(),
                infected: false,
                counter: true,
                group: None,
                about: None,
                symbol: None,
            });
            contents.equations.push(Equation {
                initial: Id::ZERO,
                initial_slope: None,
                rate,
                new_infections: None,
                disease_free: None,
                growth: None,
            });
            if let Some(scaled) = &mut contents.contact_factor {
                scaled.parts.push(rate);
            }
            counters.push((name, host));
        }
        counters
    }

    /// From the time `from` on, and before any time `until`, multiplies contact by a number.
    pub fn change_contact(
        &mut self,
        contact: Contact,
        factor: f64,
        times: (f64, Option<f64>),
    ) -> Result<()> {
        let graph = &mut self.contents().graph;
        let (in_force, gain) = (in_force(graph, times), graph.constant(factor - 1.0));
        let gain = graph.multiply(gain, in_force);
        let multiplier = graph.sum(&[Id::ONE, gain]);
        self.scale(contact, multiplier)
    }

    /// Multiplies contact.
    fn scale(&mut self, contact: Contact, multiplier: Id) -> Result<()> {
        let Contact::Parameter { index, is_period } = contact else {
            return self.scale_infections(multiplier);
        };
        self.check_constant_laws(index)?;
        self.replace_parameters(&mut |graph, k, id| {
            (k == index).then(|| match is_period {
                true => graph.divide(id, multiplier),
                false => graph.multiply(id, multiplier),
            })
        })
    }

    /// Puts what `new` gives in place of parameters, wherever rates and observations use them.
    fn replace_parameters(
        &mut self,
        new: &mut dyn FnMut(&mut Graph, usize, Id) -> Option<Id>,
    ) -> Result<()> {
        let Contents {
            graph,
            scope,
            equations,
            flows,
            contact_factor,
            ..
        } = self.contents();
        let rates = (equations.iter_mut())
            .flat_map(|equation| [Some(&mut equation.rate), equation.new_infections.as_mut()])
            .flatten();
        let mut places: Vec<&mut Id> = rates.chain(scope.meanings()).collect();
        places.extend(flows.iter_mut().map(Flow::changing));
        if let Some(ContactFactor {
            factor,
            declared,
            parts,
        }) = contact_factor
        {
            places.push(factor);
            places.extend(declared.iter_mut().map(|(_, id)| id).chain(parts));
        }
        let mut roots: Vec<Id> = places.iter().map(|place| **place).collect();
        graph.substitute(&mut roots, new)?;
        (places.into_iter().zip(roots)).for_each(|(place, root)| *place = root);
        self.contents().derive_equations()
    }
}

/// 1 from the time `from` on and before any time `until`, and otherwise 0.
fn in_force(graph: &mut Graph, (from, until): (f64, Option<f64>)) -> Id {
    let mut step_at = |time: f64| {
        let (now, time) = (graph.input(Input::Time), graph.constant(time));
        let since = graph.subtract(now, time);
        graph.call(Function::Step, since)
    };
    let (begun, ended) = (step_at(from), until.map_or(Id::ZERO, step_at));
    graph.subtract(begun, ended)
}

//! What stays do to the growth rate.
//!
//! In the equation of Euler and Lotka, the growth rate `r` discounts the future just as a further hazard would. So in
//! `V + r I`, a stay's [rate of leaving](crate::flows) is the one at the hazard `μ + r`.

use fracfit_linalg::Mat;
use fracfit_loss::{Law, WaitingTime};

use crate::compile::graph::{Graph, Scalars};
use crate::flows::holdings;
use crate::{Model, Result};

/// A model's stays that are not memoryless.
#[derive(Clone, Debug)]
pub(super) struct Stays {
    /// Each one's compartment, where it leads, and its law. Those of one compartment follow one another.
    all: Vec<(usize, Option<usize>, Law)>,
    /// Each one's hazard, share and two arguments.
    values: Scalars,
}

/// The stays of one column of `V`.
#[derive(Clone, Debug)]
pub(super) struct Column {
    place: usize,
    hazard: f64,
    /// Each stay's law and share, and the row that it leads to.
    stays: Vec<(WaitingTime, f64, Option<usize>)>,
}

impl Stays {
    pub fn new(model: &Model, graph: &mut Graph) -> Result<Self> {
        let (mut all, mut roots) = (Vec::new(), Vec::new());
        for holding in holdings(graph, model.flows(), model.equations())? {
            for (flow, stay) in holding.stays.iter().filter(|_| !holding.is_memoryless) {
                all.push((holding.compartment, model.flows()[*flow].to, stay.law));
                roots.extend([
                    holding.hazard,
                    stay.share,
                    stay.arguments[0],
                    stay.arguments[1],
                ]);
            }
        }
        let values = graph.extract(&roots);
        Ok(Self { all, values })
    }

    /// Those of the `infectious` compartments, at the point whose `values_of` is given.
    pub fn at(
        &self,
        values_of: impl FnOnce(&Scalars) -> Vec<f64>,
        infectious: &[usize],
    ) -> Vec<Column> {
        let (values, mut columns) = (values_of(&self.values), Vec::<Column>::new());
        let place_of = |compartment: usize| infectious.binary_search(&compartment).ok();
        for (&(from, to, law), &[hazard, share, first, second]) in
            self.all.iter().zip(values.as_chunks().0)
        {
            let Some((place, wait)) = place_of(from).zip(law.at([first, second])) else {
                continue;
            };
            let stay = (wait, share, to.and_then(place_of));
            match columns.last_mut().filter(|column| column.place == place) {
                Some(column) => column.stays.push(stay),
                None => columns.push(Column {
                    place,
                    hazard: hazard.max(0.0),
                    stays: vec![stay],
                }),
            }
        }
        columns
    }
}

impl Column {
    /// Replaces the stays' rates of leaving in `v` by those at this growth `rate`. They are NaN if the discounted
    /// time is infinite.
    pub fn discount(&self, rate: f64, v: &mut Mat<f64>) {
        for (hazard, sign) in [(self.hazard, -1.0), (self.hazard + rate, 1.0)] {
            let times = (self.stays.iter()).map(|(wait, ..)| wait.time_spent_without_tail(hazard));
            let times = Vec::from_iter(times.zip(&self.stays).filter(|(_, stay)| stay.1 != 0.0));
            let mean_time: f64 = times.iter().map(|(time, (_, share, _))| share * time).sum();
            for (time, &(_, share, to)) in times {
                let early = if hazard == 0.0 { 0.0 } else { hazard * time };
                let leaving = sign * share * (1.0 - early) / mean_time;
                v[(self.place, self.place)] += leaving;
                to.into_iter().for_each(|to| v[(to, self.place)] -= leaving);
            }
        }
    }
}

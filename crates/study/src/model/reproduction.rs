//! R0 at rest and at the start, where the two disagree about an outbreak.

use fracfit_fit::Values;
use fracfit_model::FarFromRest;
use fracfit_results::start_leads;

use super::checked::Model;
use crate::wording::{list_some, rounded};

/// This many compartments are named.
const NAMED: usize = 2;

impl Model {
    /// A note on why `r0` and `at_start` differ at these values, if `at_start` is the one to quote.
    pub(crate) fn note_on_start(
        &self,
        values: &Values,
        r0: Option<f64>,
        at_start: Option<f64>,
    ) -> Option<String> {
        let (r0, at_start) = r0.zip(at_start).filter(|_| start_leads(r0, at_start))?;
        let far = self
            .analyzer()
            .far_from_rest(&values.parameters, &values.orders);
        let name = |far: &FarFromRest| &self.compartments()[far.compartment].name;
        let starts = Vec::from_iter(
            far.iter()
                .map(|far| format!("{}(0) = {}", name(far), rounded(far.at_start))),
        );
        let rests = Vec::from_iter(
            far.iter()
                .map(|far| format!("{} = {}", name(far), rounded(far.at_rest))),
        );
        let [r0, at_start] = [r0, at_start].map(rounded);
        Some(match far.len() {
            0 => format!(
                "R0 is {at_start} at the start, and {r0} only once the uninfected have come to rest"
            ),
            count => format!(
                "R0 is {at_start} at the start, where {} {} far from rest; it is {r0} only once they have settled without disease, at {}",
                list_some(NAMED, &starts),
                if count == 1 { "is" } else { "are" },
                list_some(NAMED, &rests)
            ),
        })
    }
}

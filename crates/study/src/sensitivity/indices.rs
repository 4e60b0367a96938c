//! How a peak, a total or R0 depends on parameters and orders that vary together.

use fracfit_infer::{
    Index, MOST_BLOCKS, MOST_INPUTS, RankCorrelations, central, latin_hypercube, saltelli_design,
    sobol_indices,
};
use fracfit_model::Direction;
use fracfit_results::filled;
use rayon::prelude::*;

use super::factors::Varied;
use super::outcome::{OutcomeEvaluator, Reading};
use super::request::{Of, Sensitivity};
use crate::simulate::TrackedQuantities;
use crate::wording::{labelled_texts, list, percent, rounded};
use crate::{
    Code, Diagnostic, Error, Factor, Flag, Indices, Method, Options, Ranged, Result, Setup, limits,
};

/// The default number of runs of a Latin hypercube.
const DEFAULT_RUNS: usize = 1000;
/// The default number of blocks of Sobol's design.
const DEFAULT_BLOCKS: usize = 4096;
/// The fewest runs or blocks.
const MIN_SAMPLES: usize = 16;

/// An outcome has changed if it moves by more than this share. Less may be the solver's error.
const MIN_RELATIVE_CHANGE: f64 = 1e-7;

/// Rank correlations describe the outcome only if their `R²` is at least this.
const MIN_RANK_R_SQUARED: f64 = 0.7;

/// A share of the runs that is worth a warning.
const NOTABLE_SHARE: f64 = 0.05;

/// Sobol's indices have not converged if they break an exact identity by more than this.
const SOBOL_ERROR: f64 = 0.1;
/// They have not converged either if an interval is wider than this.
const WIDEST_SOBOL: f64 = 0.3;

/// Progress is told this many times.
const PARTS: usize = 20;

impl Setup {
    /// Varies parameters and orders independently and evenly over their ranges, and measures how
    /// much the outcome depends on each.
    pub fn sensitivity(&self, request: &Sensitivity, options: &Options) -> Result<Indices> {
        let setup = self.under(&request.scenario, request.scenario.operator(self.operator)?)?;
        let mut varied = setup.varied(&request.vary)?;
        let tracked = setup.watched(request)?;
        let observed = tracked
            .as_ref()
            .map_or_else(Vec::new, TrackedQuantities::observed);
        let problem = tracked
            .as_ref()
            .map(|tracked| tracked.compile(&tracked.model, &observed, options))
            .transpose()?;
        let evaluator =
            OutcomeEvaluator::new(&setup, request, tracked.as_ref().zip(problem.as_ref()))?;
        let mut indices = filled!(Indices {
            name: setup.name.clone(),
            outcome: evaluator.describe(),
            method: request.method,
            symbols: setup.model.symbols(),
            notes: self.notes.clone(),
        });
        let idle: Vec<Varied> = varied
            .extract_if(.., |factor| {
                !factor.is_named && !setup.moves(&evaluator, factor)
            })
            .collect();
        let idle = list(idle.iter().map(|factor| &factor.name));
        indices.notes.extend(
            (!idle.is_empty())
                .then(|| format!("left out, since the outcome does not depend on them: {idle}")),
        );
        let has_percentage = request.vary.iter().any(|(text, _)| text.contains('%'));
        let cut = varied
            .iter()
            .filter(|factor| has_percentage && factor.is_cut);
        let cut = list(cut.map(|factor| &factor.name));
        indices
            .notes
            .extend((!cut.is_empty()).then(|| format!("a bound narrows the range of: {cut}")));
        let design = design(request, varied.len(), options.seed)?;
        for (factor, shares) in varied.iter().zip(design.columns()) {
            indices.inputs.insert(
                factor.name.clone(),
                shares.iter().map(|&share| factor.value(share)).collect(),
            );
        }
        options.install(|| {
            let readings = setup.read_all(&evaluator, &varied, &indices, options)?;
            indices.outcomes = readings.iter().map(|reading| reading.outcome).collect();
            measure(&mut indices, &varied, &design, options.seed)?;
            setup.add_doubts(&mut indices, &varied, &readings, request);
            indices.warnings = labelled_texts(&indices.diagnostics);
            Ok(indices)
        })
    }

    /// Whether the outcome differs between the ends of a factor's range, or between one and its
    /// middle.
    fn moves(&self, evaluator: &OutcomeEvaluator, factor: &Varied) -> bool {
        let mut read = evaluator.reader();
        let outcomes = [0.0, 0.5, 1.0].map(|share| {
            let mut values = self.values.clone();
            factor.write(factor.value(share), &mut values);
            read(values).map_or(f64::NAN, |reading| reading.outcome)
        });
        !outcomes
            .iter()
            .all(|outcome| (outcome - outcomes[0]).abs() <= MIN_RELATIVE_CHANGE * outcome.abs())
    }

    fn read_all(
        &self,
        evaluator: &OutcomeEvaluator,
        varied: &[Varied],
        indices: &Indices,
        options: &Options,
    ) -> Result<Vec<Reading>> {
        let inputs: Vec<&Vec<f64>> = indices.inputs.values().collect();
        let values_of = |run: usize| {
            let mut values = self.values.clone();
            varied
                .iter()
                .zip(&inputs)
                .for_each(|(factor, by_run)| factor.write(by_run[run], &mut values));
            values
        };
        let (runs, mut readings) = (inputs[0].len(), Vec::new());
        for part in 0..PARTS {
            options
                .watch()
                .progress("running the model", part as f64 / PARTS as f64);
            if options.watch().cancelled() {
                return Err(Error::cancelled());
            }
            let range = part * runs / PARTS..(part + 1) * runs / PARTS;
            let read: Vec<_> = range
                .into_par_iter()
                .map_init(|| evaluator.reader(), |read, run| read(values_of(run)))
                .collect();
            for reading in read {
                let at = || {
                    list(varied.iter().zip(&inputs).map(|(factor, by_run)| {
                        format!("{} = {}", factor.name, rounded(by_run[readings.len()]))
                    }))
                };
                let reading = reading.and_then(|reading| {
                    reading
                        .outcome
                        .is_finite()
                        .then_some(reading)
                        .ok_or_else(|| "it is not finite".into())
                });
                let reading = reading.map_err(|why| {
                    Error::failed(format!("the run at {} has no outcome: {why}", at()))
                        .with_help("narrow the ranges with --vary")
                })?;
                readings.push(reading);
            }
        }
        Ok(readings)
    }

    fn add_doubts(
        &self,
        indices: &mut Indices,
        varied: &[Varied],
        readings: &[Reading],
        request: &Sensitivity,
    ) {
        indices.diagnostics.extend(unconverged(indices));
        let marks = self.doubts_of_marks();
        indices.diagnostics.extend(marks.to_vec());
        let has_sums = request.of != Of::R0 && request.observe.is_none() && self.data.is_none();
        indices
            .notes
            .extend(self.model.note_on_hosts().filter(|_| has_sums));
        let cut_short = readings
            .iter()
            .filter(|reading| reading.is_cut_short)
            .count() as f64
            / readings.len() as f64;
        if cut_short >= NOTABLE_SHARE {
            indices.diagnostics.push(
                Diagnostic::warning(
                    Code::EndsBeforePeak,
                    format!(
                        "{} of the runs are still rising on their last day: --days lets them go on",
                        percent(cut_short)
                    ),
                )
                .settled_by([Flag::Days]),
            );
        }
        if let Some(explained) = indices
            .explained
            .filter(|&share| share < MIN_RANK_R_SQUARED)
        {
            indices.diagnostics.push(Diagnostic::warning(Code::NotMonotonic, format!(
                "the outcome does not rise or fall steadily with the factors, whose ranks explain only {} of it, so a \
                 small coefficient need not mean a small effect: use --method sobol",
                percent(explained)
            )).settled_by([Flag::Method.with_value("sobol")]));
        }
        for factor in varied {
            let Direction::Parameter(k) = factor.direction else {
                continue;
            };
            indices.diagnostics.extend(
                factor
                    .range
                    .into_iter()
                    .filter_map(|end| self.out_of_range(k, end)),
            );
            if self
                .variations
                .iter()
                .any(|variation| variation.parameter == k)
            {
                indices.notes.push(format!(
                    "`{}` is the value at the start, and the whole of its fitted curve moves with it",
                    factor.name
                ));
            }
        }
        indices.diagnostics.extend_from_slice(&self.diagnostics);
        if varied.iter().any(|factor| factor.has_usual_range) {
            indices.notes.push(
                "values without a range vary by a fifth to either side, within their bounds; the indices depend on the \
                 ranges, which --vary sets"
                    .into(),
            );
        }
    }
}

/// A warning if Sobol's indices have not converged. The true total indices add up to at least 1,
/// and none is below its first-order index.
fn unconverged(indices: &Indices) -> Option<Diagnostic> {
    let pairs =
        (indices.factors.values()).map(|factor| factor.first.as_ref().zip(factor.total.as_ref()));
    let pairs: Vec<(&Ranged, &Ranged)> = pairs.collect::<Option<_>>()?;
    let sum: f64 = pairs.iter().map(|(_, total)| total.value).sum();
    let width = |index: &Ranged| index.interval.map_or(0.0, |[low, high]| high - low);
    let widest = (pairs.iter()).fold(0.0, |widest, (first, total)| {
        width(first).max(width(total)).max(widest)
    });
    let sign = if sum < 1.0 - SOBOL_ERROR {
        format!(
            "the total indices add up to {}, and the true ones to 1 at least",
            rounded(sum)
        )
    } else if pairs
        .iter()
        .any(|(first, total)| first.value > total.value + SOBOL_ERROR)
    {
        "a first-order index lies above its total index, which the true one cannot".into()
    } else if widest > WIDEST_SOBOL {
        format!("an interval is {} wide", rounded(widest))
    } else {
        return None;
    };
    Some(Diagnostic::warning(Code::SobolNotConverged, format!(
        "the Sobol indices have not converged, so do not rank by them: {sign}; raise --samples, or narrow the ranges if \
         a few runs hold most of the variance"
    )).settled_by([Flag::Samples]))
}

/// A row for each run, with each factor as a share of its range.
fn design(request: &Sensitivity, factors: usize, seed: u64) -> Result<ndarray::Array2<f64>> {
    if !(1..=MOST_INPUTS).contains(&factors) {
        let message = format!(
            "between 1 and {MOST_INPUTS} values must vary that the outcome depends on, not {factors}"
        );
        return Err(Error::input(message).with_help("name them with --vary NAME=LOW,HIGH"));
    }
    let runs = limits::SENSITIVITY_RUNS.min(limits::SIMULATED_VALUES / factors);
    let (usual, least, most) = match request.method {
        Method::Sobol => (
            DEFAULT_BLOCKS,
            MIN_SAMPLES,
            MOST_BLOCKS.min(runs / (factors + 2)),
        ),
        _ => (DEFAULT_RUNS, MIN_SAMPLES + factors, runs),
    };
    match (request.method, request.samples.unwrap_or(usual.min(most))) {
        (_, samples) if !(least..=most).contains(&samples) => Err(Error::input(format!(
            "--samples must be between {least} and {most} here, not {samples}"
        ))),
        (Method::Sobol, blocks) => Ok(saltelli_design(blocks, factors, seed)),
        (_, runs) => Ok(latin_hypercube(runs, factors, seed)),
    }
}

/// Fills in the indices from the outcomes.
fn measure(
    indices: &mut Indices,
    varied: &[Varied],
    design: &ndarray::Array2<f64>,
    seed: u64,
) -> Result<()> {
    let outcomes = &indices.outcomes;
    if outcomes
        .iter()
        .all(|outcome| (outcome - outcomes[0]).abs() <= MIN_RELATIVE_CHANGE * outcome.abs())
    {
        let message = format!(
            "{} is {} in every run, so it depends on nothing that varies",
            indices.outcome,
            rounded(outcomes[0])
        );
        return Err(Error::input(message)
            .with_help("vary other values with --vary, or watch another outcome"));
    }
    let ranged = |index: Index| {
        Some(filled!(Ranged {
            value: index.value,
            interval: Some(index.interval),
        }))
    };
    let mut factors: Vec<Factor> = varied
        .iter()
        .map(|factor| {
            filled!(Factor {
                range: factor.range
            })
        })
        .collect();
    match indices.method {
        Method::Sobol => {
            for (factor, [first, total]) in
                factors
                    .iter_mut()
                    .zip(sobol_indices(outcomes, varied.len(), seed))
            {
                (factor.first, factor.total) = (ranged(first), ranged(total));
            }
        }
        _ => {
            let found = RankCorrelations::of(design.view(), outcomes);
            for (k, factor) in factors.iter_mut().enumerate() {
                (factor.prcc, factor.p_value) =
                    (ranged(found.coefficients[k]), Some(found.p_values[k]));
            }
            indices.explained = Some(found.explained);
        }
    }
    let [lower, median, upper] = central(outcomes.iter().copied());
    (indices.runs, indices.spread) = (
        outcomes.len(),
        filled!(Ranged {
            value: median,
            interval: Some([lower, upper]),
        }),
    );
    indices.factors = varied
        .iter()
        .map(|factor| factor.name.clone())
        .zip(factors)
        .collect();
    let influence = |factor: &Factor| {
        factor
            .prcc
            .as_ref()
            .or(factor.total.as_ref())
            .map_or(0.0, |index| index.value.abs())
    };
    indices
        .factors
        .sort_by(|_, a, _, b| influence(b).total_cmp(&influence(a)));
    Ok(())
}

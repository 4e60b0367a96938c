//! Every equilibrium along one sweep, and the values at which the equilibria change.
//!
//! The model is analysed at the sweep's values and between them, and each search also starts from its
//! neighbours' equilibria. Wherever two neighbours differ in the number or the
//! stability of their equilibria, or in the side of 1 that R0 lies on, bisection finds the value between them. The
//! equilibria of neighbouring values are then joined into branches, the closest first.

use fracfit_model::{Equilibrium, Nearby, Stability};
use rayon::prelude::*;
use serde::Serialize;

use crate::{Error, Result, Scenario, Setup, Sweep};

/// The sweep's range is cut into this many even steps.
const STEPS: usize = 80;
/// Bisection ends at this share of the range.
const PRECISION: f64 = 1e-8;
/// Changes within this share of the range are one bifurcation.
const SAME_POINT: f64 = 1e-4;
/// A branch bends sharply at a fold, so it gets this many further points there, each half as far away as the last.
const POINTS_AT_FOLD: i32 = 8;

/// The most analyses beyond the sweep's own.
const MAX_ANALYSES: f64 = 800.0;
/// The limit on `analyses × compartments³`.
const MAX_WORK: f64 = 3e7;

/// A range is divided evenly in its logarithm if its ends differ by more than this factor.
const WIDE_RANGE: f64 = 300.0;

/// The equilibria along one sweep.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bifurcations {
    /// Each equilibrium, by ascending value of the sweep. Those without disease come first.
    pub branches: Vec<Vec<BranchPoint>>,
    /// Where the equilibria change, ascending.
    pub points: Vec<Bifurcation>,
}

/// One equilibrium at one value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BranchPoint {
    /// The swept value.
    pub value: f64,
    /// R0 there.
    pub r0: Option<f64>,
    /// The infected people, without vectors and reservoirs.
    pub infected: f64,
    /// The equilibrium.
    pub equilibrium: Equilibrium,
}

/// A value at which the equilibria change.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bifurcation {
    /// What happens there.
    pub kind: BifurcationKind,
    /// The swept value.
    pub value: f64,
    /// R0 there.
    pub r0: Option<f64>,
    /// The infected people in the equilibrium that changes.
    pub infected: f64,
    /// That equilibrium's compartments.
    pub state: indexmap::IndexMap<String, Option<f64>>,
}

/// How the equilibria change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BifurcationKind {
    /// R0 is 1, and no endemic equilibrium branches off.
    Threshold,
    /// R0 is 1, and an endemic equilibrium branches off towards R0 > 1.
    Forward,
    /// R0 is 1, and one branches off towards R0 < 1.
    Backward,
    /// Two equilibria meet and vanish.
    Fold,
    /// An equilibrium gains or loses its stability through a pair of complex eigenvalues.
    Hopf,
    /// One equilibrium leaves another or ends, as when a second strain can invade.
    BranchPoint,
}

impl BifurcationKind {
    /// Its name for people.
    pub fn name(self) -> &'static str {
        match self {
            Self::Threshold => "R0 = 1",
            Self::Forward => "R0 = 1, forward",
            Self::Backward => "R0 = 1, backward",
            Self::Fold => "fold",
            Self::Hopf => "Hopf",
            Self::BranchPoint => "branch point",
        }
    }

    /// Whether R0 is 1 there.
    pub fn is_threshold(self) -> bool {
        matches!(self, Self::Threshold | Self::Forward | Self::Backward)
    }
}

/// The equilibria at one value.
struct Sample {
    /// From 0 to 1 along the range.
    position: f64,
    value: f64,
    /// Whether it is one of the sweep's own values.
    is_swept: bool,
    parameters: Vec<f64>,
    r0: Option<f64>,
    points: Vec<BranchPoint>,
}

impl Sample {
    /// Whether a bifurcation lies between two neighbours.
    fn differs_from(&self, other: &Self) -> bool {
        let changes_stability = |&(i, j): &(usize, usize)| {
            self.points[i].equilibrium.stability != other.points[j].equilibrium.stability
        };
        (self.r0 > Some(1.0)) != (other.r0 > Some(1.0))
            || self.points.len() != other.points.len()
            || closest_pairs(&self.points, &other.points)
                .iter()
                .any(changes_stability)
    }
}

/// The range of a sweep.
struct Range {
    ends: [f64; 2],
    is_logarithmic: bool,
}

impl Range {
    fn even(&self, value: f64) -> f64 {
        if self.is_logarithmic {
            value.ln()
        } else {
            value
        }
    }

    fn position(&self, value: f64) -> f64 {
        let [low, high] = self.ends.map(|end| self.even(end));
        if low < high {
            (self.even(value) - low) / (high - low)
        } else {
            0.0
        }
    }

    fn value(&self, position: f64) -> f64 {
        let [low, high] = self.ends.map(|end| self.even(end));
        let even = low + position * (high - low);
        if self.is_logarithmic {
            even.exp()
        } else {
            even
        }
    }
}

impl Setup {
    /// Follows every equilibrium from a sweep's least value to its greatest.
    pub fn bifurcations(&self, scenario: &Scenario, sweep: &Sweep) -> Result<Bifurcations> {
        if !sweep.words.is_empty() {
            return Err(Error::input(format!(
                "equilibria cannot be followed along `{}`, which is no number",
                sweep.name
            )));
        }
        let ends = [f64::min, f64::max].map(|end| sweep.values.iter().copied().fold(f64::NAN, end));
        let range = Range {
            ends,
            is_logarithmic: ends[0] > 0.0 && ends[1] > WIDE_RANGE * ends[0],
        };
        let sample = |value: f64, is_swept: bool, neighbours: &[Sample]| {
            let scenario = sweep.applied(value, &self.model, scenario.clone());
            self.sample(
                &scenario,
                (range.position(value), value),
                is_swept,
                neighbours,
            )
        };
        let swept = sweep
            .values
            .par_iter()
            .map(|&value| sample(value, true, &[]));
        let mut samples: Vec<Sample> = swept.collect::<Result<_>>()?;
        samples.sort_by(|a, b| a.value.total_cmp(&b.value));

        let mut budget = (MAX_WORK / (self.model.compartments().len() as f64).powi(3))
            .min(MAX_ANALYSES) as usize;
        let steps = if ends[0] < ends[1] {
            STEPS.min(budget / 4)
        } else {
            0
        };
        // Returns whether any sample was added.
        let mut add = |samples: &mut Vec<Sample>, mut positions: Vec<f64>| {
            positions.retain(|position| 0.0 < *position && *position < 1.0);
            positions.truncate(budget);
            budget -= positions.len();
            let count = samples.len();
            let between = |position: f64| {
                let after = samples.partition_point(|sample| sample.position < position);
                sample(
                    range.value(position),
                    false,
                    &samples[after.saturating_sub(1)..samples.len().min(after + 1)],
                )
                .ok()
            };
            let added: Vec<Sample> = positions.into_par_iter().filter_map(between).collect();
            samples.extend(added);
            let has_grown = samples.len() > count;
            samples.sort_by(|a, b| {
                a.value
                    .total_cmp(&b.value)
                    .then(b.is_swept.cmp(&a.is_swept))
            });
            samples.dedup_by_key(|sample| sample.value);
            has_grown
        };
        let mut positions = Vec::from_iter((1..steps).map(|step| step as f64 / steps as f64));
        add(&mut samples, positions);
        // An equilibrium that a search has missed is carried over from a neighbour, upwards and then downwards.
        let upwards = (1..samples.len()).map(|place| (place - 1, place));
        for (from, to) in upwards
            .clone()
            .chain(upwards.rev().map(|(below, above)| (above, below)))
        {
            if samples[to].points.len() < samples[from].points.len() {
                let both = &samples[from.min(to)..=from.max(to)];
                samples[to] = sample(samples[to].value, samples[to].is_swept, both)?;
            }
        }
        loop {
            let differing = samples
                .windows(2)
                .filter(|pair| pair[0].differs_from(&pair[1]));
            let wide = differing.filter(|pair| pair[1].position - pair[0].position > PRECISION);
            positions = wide
                .map(|pair| 0.5 * (pair[0].position + pair[1].position))
                .collect();
            if !add(&mut samples, positions) {
                break;
            }
        }
        let points = bifurcations_among(&mut samples);
        let folds = points
            .iter()
            .filter(|point| point.kind == BifurcationKind::Fold);
        let near_folds = folds.flat_map(|fold| {
            let distances =
                (0..POINTS_AT_FOLD).map(|halvings| 1.5 * 0.5_f64.powi(halvings) / STEPS as f64);
            let middle = range.position(fold.value);
            distances.flat_map(move |distance| [middle - distance, middle + distance])
        });
        add(&mut samples, near_folds.collect());
        Ok(Bifurcations {
            branches: branches(&samples),
            points,
        })
    }

    fn sample(
        &self,
        scenario: &Scenario,
        (position, value): (f64, f64),
        is_swept: bool,
        neighbours: &[Sample],
    ) -> Result<Sample> {
        let near = Vec::from_iter(neighbours.iter().flat_map(
            |Sample {
                 parameters, points, ..
             }| {
                let endemic = points
                    .iter()
                    .map(|point| &point.equilibrium)
                    .filter(|equilibrium| equilibrium.has_disease);
                endemic.map(move |equilibrium| Nearby {
                    parameters,
                    equilibrium,
                })
            },
        ));
        let operator = scenario.operator(self.operator)?;
        let values = scenario.applied(self.values.clone(), &self.model, operator)?;
        let analysis = (self.model.analyzer()).equilibria_under(
            &values.parameters,
            &values.orders,
            operator,
            values.dimension,
            &near,
        );
        let (r0, is_counted) = (analysis.r0, self.model.counted_people());
        let compartments = self.model.compartments().iter().enumerate();
        let ill = Vec::from_iter(
            compartments.filter(|(index, compartment)| compartment.infected && is_counted(*index)),
        );
        let point = |equilibrium: Equilibrium| {
            let sizes = ill
                .iter()
                .filter_map(|(_, compartment)| *equilibrium.state.get(&compartment.name)?);
            BranchPoint {
                value,
                r0,
                infected: sizes.sum::<f64>() + 0.0,
                equilibrium,
            }
        };
        let points = analysis.equilibria.into_iter().map(point).collect();
        Ok(Sample {
            position,
            value,
            is_swept,
            parameters: values.parameters,
            r0,
            points,
        })
    }
}

/// The bifurcations between the samples. The search is unreliable very close to one, so samples there are dropped.
fn bifurcations_among(samples: &mut Vec<Sample>) -> Vec<Bifurcation> {
    let mut spans: Vec<[usize; 2]> = Vec::new();
    for after in
        (1..samples.len()).filter(|&after| samples[after - 1].differs_from(&samples[after]))
    {
        match spans.last_mut() {
            Some([_, end]) if samples[after - 1].position - samples[*end].position < SAME_POINT => {
                *end = after
            }
            _ => spans.push([after - 1, after]),
        }
    }
    let points = spans
        .iter()
        .filter_map(|&[before, after]| classify(&samples[before], &samples[after]))
        .collect();
    let mut places = 0..;
    samples.retain(|sample| {
        let place = places.next().unwrap_or_default();
        sample.is_swept
            || spans
                .iter()
                .all(|&[before, after]| place <= before || after <= place)
    });
    points
}

fn classify(before: &Sample, after: &Sample) -> Option<Bifurcation> {
    let (more, fewer) = if before.points.len() < after.points.len() {
        (after, before)
    } else {
        (before, after)
    };
    let pairs = closest_pairs(&more.points, &fewer.points);
    let unpaired = (0..more.points.len()).filter(|place| pairs.iter().all(|pair| pair.0 != *place));
    let unpaired = Vec::from_iter(unpaired.map(|place| &more.points[place]));
    let at = |kind, point: &BranchPoint| Bifurcation {
        kind,
        value: 0.5 * (before.value + after.value),
        r0: before.r0.zip(after.r0).map(|(a, b)| 0.5 * (a + b)),
        infected: point.infected,
        state: point.equilibrium.state.clone(),
    };
    if let (Some(first), Some(last)) = (before.r0, after.r0)
        && (first > 1.0) != (last > 1.0)
    {
        let kind = match (unpaired.len(), more.r0 > Some(1.0)) {
            (1, true) => BifurcationKind::Forward,
            (1, false) => BifurcationKind::Backward,
            _ => BifurcationKind::Threshold,
        };
        let disease_free = fewer
            .points
            .iter()
            .find(|point| !point.equilibrium.has_disease);
        return Some(Bifurcation {
            kind,
            value: before.value + (1.0 - first) / (last - first) * (after.value - before.value),
            r0: Some(1.0),
            infected: 0.0,
            state: disease_free
                .map(|point| point.equilibrium.state.clone())
                .unwrap_or_default(),
        });
    }
    match unpaired[..] {
        [first, second] => {
            let mut fold = at(BifurcationKind::Fold, first);
            fold.infected = 0.5 * (first.infected + second.infected);
            for (size, other) in fold
                .state
                .values_mut()
                .zip(second.equilibrium.state.values())
            {
                *size = size.zip(*other).map(|(a, b)| 0.5 * (a + b));
            }
            Some(fold)
        }
        // The new equilibrium has just left an old one, whose values are free of the bisection's error.
        [first, ..] => {
            let nearest = fewer.points.iter().min_by(|a, b| {
                let [a, b] = [a, b].map(|point| (point.infected - first.infected).abs());
                a.total_cmp(&b)
            });
            let scale = more
                .points
                .iter()
                .map(|point| point.infected)
                .fold(0.0, f64::max);
            let origin = nearest
                .filter(|point| (point.infected - first.infected).abs() <= SAME_POINT * scale);
            Some(at(BifurcationKind::BranchPoint, origin.unwrap_or(first)))
        }
        [] => pairs.into_iter().find_map(|(i, j)| {
            let [first, second] = [&more.points[i], &fewer.points[j]];
            let unstable = match [first, second].map(|point| point.equilibrium.stability) {
                [Stability::Unstable, Stability::Stable] => first,
                [Stability::Stable, Stability::Unstable] => second,
                _ => return None,
            };
            let leading = unstable
                .equilibrium
                .eigenvalues
                .iter()
                .filter(|z| !z.is_zero());
            let leading =
                leading.min_by(|a, b| a.im.atan2(a.re).abs().total_cmp(&b.im.atan2(b.re).abs()))?;
            Some(at(
                if leading.im == 0.0 {
                    BifurcationKind::BranchPoint
                } else {
                    BifurcationKind::Hopf
                },
                unstable,
            ))
        }),
    }
}

/// Pairs the equilibria of two neighbouring values, the closest first.
fn closest_pairs(first: &[BranchPoint], second: &[BranchPoint]) -> Vec<(usize, usize)> {
    let mut candidates = Vec::new();
    for (i, a) in first.iter().map(|point| &point.equilibrium).enumerate() {
        for (j, b) in second.iter().map(|point| &point.equilibrium).enumerate() {
            let sizes = a
                .state
                .values()
                .zip(b.state.values())
                .filter_map(|(a, b)| a.zip(*b));
            let distance: f64 = sizes
                .map(|(a, b)| (a - b).abs() / (a.abs() + b.abs() + f64::MIN_POSITIVE))
                .sum();
            candidates.extend((a.has_disease == b.has_disease).then_some((distance, i, j)));
        }
    }
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut pairs: Vec<(usize, usize)> = Vec::new();
    for (_, i, j) in candidates {
        if pairs.iter().all(|pair| pair.0 != i && pair.1 != j) {
            pairs.push((i, j));
        }
    }
    pairs
}

fn branches(samples: &[Sample]) -> Vec<Vec<BranchPoint>> {
    let mut branches: Vec<Vec<BranchPoint>> = Vec::new();
    let (mut earlier, mut earlier_branches): (&[BranchPoint], Vec<usize>) = (&[], Vec::new());
    for sample in samples {
        let pairs = closest_pairs(earlier, &sample.points);
        let extend = |(place, point): (usize, &BranchPoint)| {
            let continued = pairs
                .iter()
                .find(|pair| pair.1 == place)
                .map(|pair| earlier_branches[pair.0]);
            let branch = continued.unwrap_or(branches.len());
            branches.resize(branches.len().max(branch + 1), Vec::new());
            branches[branch].push(point.clone());
            branch
        };
        (earlier, earlier_branches) = (
            &sample.points,
            sample.points.iter().enumerate().map(extend).collect(),
        );
    }
    branches.sort_by_key(|branch| branch[0].equilibrium.has_disease);
    branches
}

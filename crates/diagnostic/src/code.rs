//! The kinds of error, question and warning.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a diagnostic is about. A code keeps its meaning in later releases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Code {
    // Errors that no option settles.
    /// A file or an option is wrong.
    InvalidInput,
    /// The input makes sense, but the work could not be done.
    Failed,
    /// The work was stopped.
    Cancelled,
    /// A file that the study names was not found.
    MissingFile,

    // Questions: errors that an option settles.
    /// The text's encoding is unknown.
    WhichEncoding,
    /// The workbook or the JSON file has several tables.
    WhichSheet,
    /// It is not clear which column holds the time.
    WhichTimeColumn,
    /// It is not clear which column holds the values.
    WhichValueColumn,
    /// Several rows share a time, or the selection of rows is empty or too large.
    WhichRows,
    /// It is not clear which version of a value to read.
    WhichVersion,
    /// The times cannot be read, or can be read in two ways.
    WhichDateFormat,
    /// The times have no year, or an unlikely one.
    WhichYear,
    /// A number can be read in two ways.
    WhichDecimalMark,
    /// The window is empty, or one of its ends cannot be read.
    WhichWindow,
    /// It is not clear whether the values are new cases, a running total or current cases.
    WhichKind,
    /// The model does not say what to compare with the data.
    WhichObservation,
    /// The population is not a number above 0, or the model has none.
    WhichPopulation,
    /// The disease is unknown, a latent or infectious period is out of range, or the model cannot have it.
    WhichPeriod,
    /// An intervention lies outside the window, or the model's contact cannot change.
    WhichIntervention,
    /// Empty cells of a running total were to be read as zeros.
    TotalFallsToZero,

    // Warnings about the data.
    /// Every value is zero.
    AllZero,
    /// Some values are negative.
    NegativeValues,
    /// A running total falls.
    TotalFalls,
    /// A running total is zero from some time on, so the window ends there.
    TotalEndsInZeros,
    /// The header or the shape suggests another kind of values than the fit uses.
    KindMismatch,
    /// Six days of each week are zero.
    WeeklyInDailyRows,
    /// A sum of rows may count cases twice.
    CountedTwice,
    /// A date lies far from all others.
    SuspectYear,
    /// The times and the model's rates have different units.
    TimeUnitMismatch,
    /// Some values follow a gap in time, and are taken to count the whole gap.
    TimeGaps,
    /// The window opens late, which moves the times in the model's equations.
    MovedTimes,
    /// The last values look incomplete.
    IncompleteEnd,
    /// One value looks like a backlog.
    Backlog,
    /// Cases seem to have been moved between days, so only their total is fitted.
    LateReports,
    /// Some values look unreported, so they are not fitted.
    MissingReports,
    /// A series of deaths is compared with the model's cases.
    DeathsAsCases,
    /// More people are counted as having left than as having entered.
    MoreLeaveThanEnter,

    // Warnings about values that the user gave.
    /// A held value lies outside the model's bounds.
    HeldOutOfBounds,
    /// The data has more cases than the population has people.
    PopulationBelowCases,
    /// A free parameter can move a period that was given.
    PeriodNotHeld,
    /// A running total starts far from an initial value that is held.
    MissedStart,
    /// A changed or varied value leaves its range in the model.
    OutOfRange,

    // Warnings about one solution of a model.
    /// A compartment is negative.
    NegativeCompartment,
    /// There are more cases or people than the population holds.
    BeyondPopulation,
    /// The total of a closed population changes.
    PopulationDrift,
    /// A closed population loses more than a tenth of its people, or gains them only in compartments that the data does not see.
    LargePopulationDrift,
    /// The infected fall below one person between two waves.
    DeepTrough,
    /// The operator makes the compartments jump at t = 0.
    InitialJump,
    /// An order and the fractal dimension add up to little more than 1.
    SteepStart,
    /// A counter that counts no flow of people has a fractional order.
    FractionalCounter,
    /// An initial slope is given at an order of at most 1.
    UnusedSlope,
    /// The fractal-fractional operator has the dimension 1.
    UnusedDimension,
    /// The scheme or the method does not solve the fractional equation.
    NotTheEquation,
    /// The solution does not converge after some time.
    NoConvergence,
    /// The step was chosen without a check of the error.
    UncheckedStep,
    /// The given step is too long for the model.
    UnstableStep,
    /// Even steps may miss a switch or a pulse in the rates.
    MissedSwitch,
    /// The solver's error is a notable share of the data's peak.
    SolverError,
    /// The compartments that the data does not see could not be solved.
    UnsolvedCompartments,

    // Warnings about a fit.
    /// The search found no point at which the model can be solved.
    FitFailed,
    /// A count likelihood is given a negative mean.
    NegativeMean,
    /// A compartment carries infection and is not marked `infected`, so there is no R0.
    UnmarkedInfection,
    /// An infectious stay has an infinite mean, so there is no R0.
    EndlessStay,
    /// `gamma(...)` is read as the gamma function, in a model that also has a value of that name.
    GammaFunction,
    /// The equations do not agree with the model's `new_infections`.
    NewInfectionsMismatch,
    /// R0 is below 1 at rest, and above 1 at the start.
    FarFromRest,
    /// The residuals run in waves, or a flat line is closer to the data.
    Misfit,
    /// The same, although a smooth curve was fitted.
    MisfitOfSmoothCurve,
    /// A population that was held runs out, beside a smooth curve.
    SusceptiblesExhausted,
    /// A fitted population is only as large as the outbreak.
    AllInfected,
    /// A varying parameter meets a bound.
    CurveOnBound,
    /// Rt moves far from R0 early in the window.
    UnsteadyStart,
    /// Under a fractional order, Rt is above 1 while infections fall.
    RtUnderMemory,
    /// R0 and Rt count one step of a cycle through a vector.
    R0ThroughVector,
    /// Another fit is about as good, and has another R0 or Rt.
    CloseSecond,
    /// The data pulls an estimate far from its prior.
    AgainstPrior,
    /// An estimate comes mostly from its prior.
    MostlyPrior,
    /// The data says little about a value, or cannot separate several.
    NotIdentified,
    /// An estimate lies on a bound.
    OnBound,
    /// Only one start found the optimum, or the iterations ran out.
    SearchIncomplete,
    /// A parameter that was to be free cannot affect the data.
    IdleParameter,

    // Warnings about a scenario or a sensitivity analysis.
    /// The chosen fit describes the data far worse than the best one.
    WorseThanBest,
    /// A report's estimates no longer give its curves.
    StaleReport,
    /// New cases are negative, or a running total falls.
    CasesUndone,
    /// The run ends before the peak.
    EndsBeforePeak,
    /// Some cases that count as averted come after the run's end.
    CasesPutOff,
    /// At some plausible values the outbreak grows again after the data.
    MayGrowAgain,
    /// A change acts only within a population that was fitted.
    FittedPopulation,
    /// A changed parameter scales only some of the infections.
    PartialContactChange,
    /// A change in the population's size moves no people.
    PopulationChange,
    /// The model cannot be solved at some plausible values.
    UnsolvedRefits,
    /// The outcome is not monotonic in the factors, which rank correlations need.
    NotMonotonic,
    /// Sobol's indices have not converged.
    SobolNotConverged,

    // Warnings about a forecast or a backtest.
    /// The series is at its highest so far.
    AtRecordHigh,
    /// A running total goes on from its value before a correction.
    TotalBeforeCorrection,
    /// No rate goes on varying, so the intervals are too narrow.
    ConstantRates,
    /// A fit, a rival or an origin is left out, since it could not forecast.
    NoForecast,
    /// A region's data ends before that of the others.
    StaleRegion,
    /// A ceiling holds for each point, and not for the weekly totals.
    CeilingOfSum,
    /// The hub may refuse the file's horizons, dates or names.
    HubMismatch,

    // Warnings about a posterior.
    /// R-hat is above its limit.
    ChainsDisagree,
    /// The effective sample size is below its limit.
    FewEffectiveDraws,
    /// Some trajectories diverged.
    Divergences,
    /// Some trajectories were cut off at their greatest length.
    MaxTreeDepth,
    /// Neighbouring residuals are correlated.
    DependentResiduals,
    /// The data scatters more than the likelihood allows.
    Overdispersed,

    /// A warning from a report that has no codes, or has one that this release does not know.
    #[default]
    #[serde(other)]
    Unclassified,
}

impl fmt::Display for Code {
    /// The name in JSON, such as `incomplete-end`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

//! The work of the benchmark's fits, counted without a clock.

use crate::support::workspace::Workspace;

/// The most solves, and steps in all of them, for each study's fits: about a fifth more than they
/// take.
const BUDGETS: [(&str, &str, u64, u64); 2] = [
    ("spain", "integer,common-order,per-compartment", 630, 7200),
    ("hubei", "integer,per-compartment", 1430, 18_100),
];

#[test]
fn the_benchmarks_fits_stay_within_their_work() {
    for (study, fits, solves, steps) in BUDGETS {
        let report =
            Workspace::new().report(&["fit", study, "--only", fits, "--starts", "8", "--quick"]);
        let total = |key: &str| {
            report["fits"]
                .as_array()
                .unwrap()
                .iter()
                .map(|fit| fit["search"][key].as_u64().unwrap())
                .sum::<u64>()
        };
        assert!(
            total("solves") <= solves && total("steps") <= steps,
            "{study}: {} and {}",
            total("solves"),
            total("steps")
        );
    }
}

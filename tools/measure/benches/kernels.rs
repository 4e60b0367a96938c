//! The tapes and the solver on the super-spreader model.

use std::hint::black_box;

use criterion::Criterion;
use fracfit_measure::{Job, Result};
use fracfit_solver::{Control, Quad, System};

const MODEL: &str = include_str!("../../../configs/models/superspreader.toml");

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    let job = |order: f64, derivatives: usize| {
        Job::new(
            MODEL,
            "I + P + H",
            &[order],
            (0..82).map(f64::from).collect(),
            derivatives,
        )
    };
    for (name, order, derivatives, control) in [
        ("solve/integer", 1.0, 0, Control::Local(1e-4)),
        ("solve/fractional", 0.85, 0, Control::Local(1e-4)),
        ("solve/12 derivatives", 0.85, 12, Control::Local(1e-4)),
        (
            "history/1000 steps, 8 derivatives",
            0.85,
            8,
            Control::Step(0.081),
        ),
    ] {
        let mut job = job(order, derivatives)?;
        job.run(control, false)?;
        criterion.bench_function(name, |bencher| bencher.iter(|| job.run(control, false)));
    }
    let mut job = job(0.85, 12)?;
    job.run(Control::Local(1e-2), false)?;
    let (states, mut rates) = ([Quad::splat(100.0); 5], [Quad::ZERO; 5]);
    criterion.bench_function("tape/rates", |bencher| {
        bencher.iter(|| job.evaluator.rates(black_box(&states), &mut rates))
    });
    criterion.final_summary();
    Ok(())
}

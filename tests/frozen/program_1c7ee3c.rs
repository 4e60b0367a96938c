//! A user's program, written against the release 1c7ee3c. It is never edited.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fracfit_report::{Format, Table};
use fracfit_study::{
    Batch, Builtin, Draft, Error, ErrorKind, Files, Loss, Method, Model, Monitor, Of, Options,
    Outlook, Per, Preferred, Region, Report, Result, Sampling, Scenario, Sensitivity, Setup,
    Simulation, Status, Study, Sweep, Time,
};

const COUNTS: [u32; 20] = [
    2, 4, 5, 11, 16, 30, 41, 66, 80, 93, 88, 79, 55, 42, 27, 19, 10, 8, 3, 2,
];

#[derive(Default)]
struct Counter(AtomicUsize);

impl Monitor for Counter {
    fn progress(&self, _stage: &str, _share: f64) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

fn files() -> Files {
    let row =
        |(day, count): (usize, &u32)| format!("{day},north,{count}\n{day},south,{}\n", 2 * count);
    let rows: String = COUNTS.iter().enumerate().map(row).collect();
    Files::default().with("flu.csv", format!("day,region,cases\n{rows}").into_bytes())
}

fn fit_a_paper() -> Result<()> {
    let counter = Arc::new(Counter::default());
    let mut options = Options::default();
    options.only = vec!["integer".into(), "common-order".into()];
    options.monitor = Some(counter.clone());
    let study = Study::load("spain")?;
    let (_notes, _warnings): (&[String], &[String]) = (study.notes(), study.warnings());
    let report = study.fit(&options)?;
    assert!(counter.0.load(Ordering::Relaxed) > 0);

    let fit = report.choose(Some("common-order"))?;
    assert!(fit.status == Status::Converged && !fit.is_rival() && fit.has_long_memory());
    assert!(fit.gain.is_some_and(|gain| 0.03 < gain && gain < 0.05));
    assert_eq!(
        report.verdict.as_ref().map(|verdict| verdict.preferred),
        Some(Preferred::Undecided)
    );
    assert!(matches!(report.observations[0].time[0], Time::Date(_)));
    let _: (&Vec<String>, &Vec<String>) = (&report.warnings, &fit.warnings);

    let stored = Report::from_json("report.json", &fracfit_report::report_json(&report))?;
    assert!(fracfit_report::summary(&stored, false).contains("Verdict:"));
    assert!(fracfit_report::page(&stored).contains("<html"));
    let mut simulation = Simulation::new(120.0);
    simulation.changes.push("contact*=0.7@2020-03-14".into());
    options.quick = true;
    let projection = Setup::of_report(&stored, Some("integer"))?.project(&simulation, &options)?;
    assert!(
        projection.outcomes["cases"]
            .averted
            .as_ref()
            .is_some_and(|averted| averted.value > 0.0)
    );
    Ok(())
}

fn use_a_file() -> Result<()> {
    let mut draft = Draft::new("flu.csv", "sir");
    draft.loss = "poisson".parse::<Loss>()?;
    let mut options = Options::default();
    (options.quick, options.only) = (true, vec!["integer".into()]);
    let batch = Batch::from_draft(&draft, &files(), "region")?;
    let south = Region::from_bytes(&batch.regions()[1].to_bytes())?;
    assert_eq!(south.fit(&options)?.study, "south");

    draft.query.filters.push(("region".into(), "north".into()));
    let study = draft.study(&files())?;
    let mut outlook = Outlook::new(7.0);
    outlook.per = Some(Per::Week);
    assert_eq!(study.forecast_with(&outlook, &options)?.points.len(), 1);
    assert_eq!(study.backtest(2.0, Some(2), &options)?.origins.len(), 2);
    let mut sampling = Sampling::default();
    (sampling.chains, sampling.draws, sampling.warmup) = (2, 20, 50);
    assert_eq!(
        study.sample(&sampling, &options)?.summary["beta"]
            .draws
            .len(),
        40
    );
    Ok(())
}

fn use_a_model() -> Result<()> {
    let decay = "[parameters]\nk = 0.5\n[compartments]\ny = { initial = 1, rate = '-k * y' }";
    let model = Model::parse("decay.toml", decay)?;
    let swept = model.simulate_over(&Simulation::new(2.0), &[Sweep::new("k", [0.5, 1.0])])?;
    let (values, run) = &swept.runs[1];
    assert_eq!(swept.label(values, 0), "k = 1");
    assert!((run.trajectory.compartments["y"][2] - (-2.0_f64).exp()).abs() < 1e-5);

    let r0 = Model::load("superspreader")?
        .analyze(&Scenario::default())?
        .r0;
    assert!(r0.is_some_and(|r0| (r0 - 4.375).abs() < 0.01));
    let mut sensitivity = Sensitivity::default();
    (sensitivity.of, sensitivity.method, sensitivity.samples) = (Of::R0, Method::Prcc, Some(50));
    let indices = Setup::load("sir", None)?.sensitivity(&sensitivity, &Options::default())?;
    assert!(
        indices.factors["beta"]
            .prcc
            .as_ref()
            .is_some_and(|prcc| prcc.value > 0.5)
    );

    let error: Error = Model::parse("bad.toml", &decay.replace("-k", "-kk")).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Input
            && error.place().is_some()
            && error.render().contains("kk")
    );
    assert_eq!(Error::failed("a").with_help("b").brief(), "a; b");
    let mut table = Table::new(["model"]);
    Builtin::models().for_each(|builtin| table.push([builtin.name]));
    assert!(table.render(Format::Csv).contains("\nseir\n"));
    Ok(())
}

pub fn main() -> std::result::Result<(), Box<dyn std::error::Error + Send + Sync>> {
    fit_a_paper()?;
    use_a_file()?;
    Ok(use_a_model()?)
}

//! The tables of one paper.

use std::time::Instant;

use fracfit_report::{Cell, Format, Rows, Table, compare_by};
use fracfit_study::{Report, Reported, Simulated, Simulation};

use crate::recipe::{Claim, Paper, Quantity, Result, Run, Sheet};
use crate::stays;
use crate::studies::Studies;

fn yes_or_no(agrees: Option<bool>) -> Cell {
    agrees
        .map_or("skipped", |agrees| if agrees { "yes" } else { "no" })
        .into()
}

fn measure(quantity: &Quantity, studies: &Studies) -> Result<Option<f64>> {
    Ok(match quantity {
        Quantity::Fitted { study, fit, path } => studies.number(study, fit, path),
        Quantity::R0 { run } => run.model()?.analyze(&run.scenario())?.r0,
        Quantity::Endemic { run, compartment } => run
            .model()?
            .analyze(&run.scenario())?
            .endemic
            .and_then(|endemic| *endemic.state.get(compartment)?),
        Quantity::DiseaseFree { run, compartment } => run
            .model()?
            .analyze(&run.scenario())?
            .disease_free
            .and_then(|state| *state.state.get(compartment)?),
        Quantity::Peak { run } => run.curve()?.1.into_iter().reduce(f64::max),
        Quantity::Last { run } => run.curve()?.1.pop(),
    })
}

/// Our figure for a claim, and whether it agrees. There is none if its study was skipped.
fn check(claim: &Claim, studies: &Studies) -> Result<Option<(f64, bool)>> {
    let divisor = (claim.over.as_ref()).map_or(Ok(Some(1.0)), |over| measure(over, studies))?;
    let ours = measure(&claim.ours, studies)?.zip(divisor);
    let [low, high] = claim.between;
    let ours = ours.map(|(ours, divisor)| ours / divisor);
    Ok(ours.map(|ours| (ours, (low..=high).contains(&ours))))
}

pub fn claims(claims: &[Claim], studies: &Studies) -> Result<String> {
    let mut table = Table::new(["Result", "Paper", "Ours", "Agrees"]);
    for claim in claims {
        let (ours, agrees) = check(claim, studies)?.unzip();
        table.push([
            (&claim.what).into(),
            (&claim.paper).into(),
            Cell::digits(ours, 4),
            yes_or_no(agrees),
        ]);
    }
    Ok(table.render(Format::Markdown))
}

fn reported(report: &Report) -> impl Iterator<Item = &Reported> {
    report.summary.iter().flat_map(|summary| &summary.reported)
}

/// One line on a paper: how many of its figures and claims agree with ours, and its finding.
pub fn finding(paper: &Paper, studies: &Studies) -> Result<String> {
    let reports = studies.reports(&paper.studies);
    let mut results: Vec<bool> = (reports.iter().flat_map(reported))
        .map(|figure| figure.agrees)
        .collect();
    for claim in &paper.claims {
        results.extend(check(claim, studies)?.map(|(_, agrees)| agrees));
    }
    let agreeing = results.iter().filter(|agrees| **agrees).count();
    let authors = paper.title.split(':').next().unwrap_or_default();
    Ok(format!(
        "- **{authors}:** {agreeing} of {} checks agree. {}\n",
        results.len(),
        paper.finding
    ))
}

pub fn sheet(sheet: &Sheet, paper: &Paper, studies: &Studies) -> Result<String> {
    let all = studies.reports(&paper.studies);
    let reports = || all.iter();
    let (title, table) = match sheet {
        Sheet::Fits { title, series } => (
            title,
            compare_by(&all, Rows::Fit, series.as_deref(), Format::Markdown)?,
        ),
        Sheet::Reported { title } => {
            let mut table = Table::new([
                "Study", "Fit", "Figure", "Paper", "Ours", "Within", "Agrees",
            ]);
            for report in reports() {
                for figure in reported(report) {
                    let within = match figure.parts().0 {
                        "order" | "orders" => Cell::digits(figure.within, 3),
                        _ => Cell::percent(figure.within),
                    };
                    table.push([
                        (&report.study).into(),
                        (&figure.fit).into(),
                        (&figure.quantity).into(),
                        Cell::digits(figure.paper, 7),
                        Cell::digits(figure.ours, 4),
                        within,
                        yes_or_no(Some(figure.agrees)),
                    ]);
                }
            }
            (title, table.render(Format::Markdown))
        }
        Sheet::Values {
            title,
            fits,
            parameters,
        } => {
            let orders = reports()
                .take(1)
                .flat_map(|report| report.fits[0].orders.keys())
                .map(|name| format!("q {name}"));
            let mut table = Table::new(
                ["Study".into(), "Fit".into()]
                    .into_iter()
                    .chain(parameters.clone())
                    .chain(orders),
            );
            for (report, fit) in reports().flat_map(|report| {
                fits.iter()
                    .filter_map(move |fit| Some((report, report.fit(fit)?)))
            }) {
                let values = parameters.iter().map(|name| {
                    Cell::digits(fit.parameters.get(name).map(|estimate| estimate.value), 3)
                });
                let orders = fit
                    .orders
                    .values()
                    .map(|order| Cell::decimals(order.value, 3));
                table.push(
                    [&report.study, &fit.name]
                        .map(Cell::from)
                        .into_iter()
                        .chain(values)
                        .chain(orders),
                );
            }
            (title, table.render(Format::Markdown))
        }
        Sheet::Stays { title, meaning } => (
            title,
            format!("{}\n{meaning}", stays::table(paper, studies)?),
        ),
        Sheet::Methods {
            title,
            run,
            orders,
            methods: names,
            step,
        } => (title, methods(run, orders, names, *step)?),
    };
    Ok(format!("### {title}\n\n{table}"))
}

fn methods(run: &Run, orders: &[f64], names: &[String], step: f64) -> Result<String> {
    let model = run.model()?;
    let timed = |simulation: &Simulation| -> Result<(Simulated, f64)> {
        let runs = (0..3)
            .map(|_| (Instant::now(), model.simulate(simulation)))
            .map(|(start, run)| Ok((run?, start.elapsed().as_secs_f64())));
        Ok(runs
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .ok_or("no runs")?)
    };
    let mut table = Table::new([
        "Order",
        "Method",
        "Step",
        "Error",
        "Order of convergence",
        "Time against the default",
    ]);
    for &order in orders {
        let mut simulation = run.simulation()?;
        simulation.scenario.order = Some(order);
        let (default, unit) = timed(&simulation)?;
        simulation.tolerance = Some(1e-10);
        let exact = model.simulate(&simulation)?.trajectory.compartments;
        let error = |ours: &Simulated| {
            let each = ours
                .trajectory
                .compartments
                .values()
                .zip(exact.values())
                .map(|(ours, exact)| {
                    let gap = ours
                        .iter()
                        .zip(exact)
                        .map(|(a, b)| (a - b).abs())
                        .fold(0.0, f64::max);
                    gap / exact.iter().copied().fold(0.0, f64::max)
                });
            each.fold(0.0, f64::max)
        };
        table.push([
            order.into(),
            "default".into(),
            "adaptive".into(),
            format!("{:.1e}", error(&default)).into(),
            "".into(),
            Cell::digits(1.0, 2),
        ]);
        for name in names {
            (simulation.tolerance, simulation.method, simulation.step) =
                (None, Some(name.clone()), Some(2.0 * step));
            let coarse = error(&model.simulate(&simulation)?);
            simulation.step = Some(step);
            let (fine, time) = timed(&simulation)?;
            let measured = [
                format!("{:.1e}", error(&fine)).into(),
                Cell::decimals((coarse / error(&fine)).log2(), 1),
                Cell::digits(time / unit, 2),
            ];
            table.push(
                [order.into(), name.into(), step.to_string().into()]
                    .into_iter()
                    .chain(measured),
            );
        }
    }
    table.note("The error is the largest in any compartment, as a share of its peak, against a solution to 1e-10.");
    Ok(table.render(Format::Markdown))
}

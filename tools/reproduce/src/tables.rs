//! The tables of one paper.

use std::time::Instant;

use fracfit_report::{Cell, Format, Table, compare};
use fracfit_study::{Simulated, Simulation};

use crate::recipe::{Claim, Paper, Quantity, Result, Run, Sheet};
use crate::studies::{Studies, held_error};

fn yes_or_no(agrees: Option<bool>) -> Cell {
    agrees
        .map_or("skipped", |agrees| if agrees { "yes" } else { "no" })
        .into()
}

fn measure(quantity: &Quantity, studies: &Studies) -> Result<Option<f64>> {
    Ok(match quantity {
        Quantity::Fitted { study, fit, path } => studies.number(study, fit, path),
        Quantity::BestOrder { study, among } => {
            let Some(done) = studies.get(study) else {
                return Ok(None);
            };
            let errors = among
                .iter()
                .map(|&order| Ok((held_error(&done.study, order)?, order)))
                .collect::<Result<Vec<_>>>()?;
            errors
                .into_iter()
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|best| best.1)
        }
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

pub fn claims(claims: &[Claim], studies: &Studies) -> Result<String> {
    let mut table = Table::new(["Result", "Paper", "Ours", "Agrees"]);
    for Claim {
        what,
        paper,
        ours,
        over,
        between: [low, high],
    } in claims
    {
        let divisor = over
            .as_ref()
            .map_or(Ok(Some(1.0)), |over| measure(over, studies))?;
        let ours = measure(ours, studies)?
            .zip(divisor)
            .map(|(ours, divisor)| ours / divisor);
        table.push([
            what.into(),
            paper.into(),
            Cell::digits(ours, 4),
            yes_or_no(ours.map(|ours| (*low..=*high).contains(&ours))),
        ]);
    }
    Ok(table.render(Format::Markdown))
}

pub fn sheet(sheet: &Sheet, paper: &Paper, studies: &Studies) -> Result<String> {
    let reports = || {
        paper
            .studies
            .iter()
            .filter_map(|name| studies.get(name))
            .map(|done| &done.report)
    };
    let (title, table) = match sheet {
        Sheet::Fits { title } => (
            title,
            compare(&reports().cloned().collect::<Vec<_>>(), Format::Markdown),
        ),
        Sheet::Against {
            title,
            path,
            paper: printed,
            fits,
            replays,
            within,
        } => {
            let replays = replays.unwrap_or(1);
            let verdicts = [
                format!("{} agrees", fits[..replays].join(" or ")),
                format!("{} is lower", fits[fits.len() - 1]),
            ];
            let mut table = Table::new(
                ["Study".into(), "Paper".into()]
                    .into_iter()
                    .chain(fits.clone())
                    .chain(verdicts),
            );
            for (study, &printed) in paper.studies.iter().zip(printed) {
                let ours: Vec<Option<f64>> = fits
                    .iter()
                    .map(|fit| studies.number(study, fit, path))
                    .collect();
                let verdicts = [
                    ours[..replays]
                        .iter()
                        .flatten()
                        .last()
                        .map(|ours| (ours / printed - 1.0).abs() <= *within),
                    ours[ours.len() - 1].map(|ours| ours < printed),
                ];
                let numbers = [Some(printed)]
                    .into_iter()
                    .chain(ours)
                    .map(|number| Cell::digits(number, 4));
                table.push(
                    [study.into()]
                        .into_iter()
                        .chain(numbers)
                        .chain(verdicts.map(yes_or_no)),
                );
            }
            table.note(format!(
                "To agree is to lie within {}% of the paper.",
                100.0 * within
            ));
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
                let values = parameters
                    .iter()
                    .map(|name| Cell::digits(fit.parameters.get(name).map(|own| own.value), 3));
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

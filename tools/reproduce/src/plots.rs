//! The plots of one paper.

use fracfit_report::{Axis, Cell, Figure, Format, Layer, Panel, Table, analysis_svg};
use fracfit_study::{Model, Scenario, Sweep};

use crate::recipe::{Content, Paper, Plot, Result};
use crate::studies::{Studies, held_error, refitted_errors};

/// The plot, and any table of its numbers.
pub fn draw(plot: &Plot, paper: &Paper, studies: &Studies) -> Result<(String, String)> {
    let mut figure = Figure::new().title(&plot.title);
    let mut numbers = String::new();
    match &plot.content {
        Content::Orders {
            orders,
            marks,
            mark,
        } => {
            let mut table = Table::new(
                ["RMSE with rates refitted".into()]
                    .into_iter()
                    .chain(orders.iter().map(f64::to_string)),
            );
            for (name, &chosen) in paper.studies.iter().zip(marks) {
                let Some(done) = studies.get(name) else {
                    continue;
                };
                let held = orders
                    .iter()
                    .map(|&order| held_error(&done.study, order))
                    .collect::<Result<Vec<f64>>>()?;
                let refitted = refitted_errors(name, orders)?;
                table.push(
                    [name.into()]
                        .into_iter()
                        .chain(refitted.iter().map(|&error| Cell::decimals(error, 1))),
                );
                let panel = Panel::new(Axis::linear("Order"), Axis::linear("RMSE").with_zero())
                    .title(name)
                    .layer(
                        Layer::line(orders, &held)
                            .label("the paper's rates")
                            .markers(),
                    )
                    .layer(
                        Layer::line(orders, &refitted)
                            .label("rates refitted")
                            .markers(),
                    );
                figure = figure.panel(panel.layer(Layer::vertical(chosen).label(mark)));
            }
            numbers = format!("\n{}", table.render(Format::Markdown));
        }
        Content::Runs {
            base,
            panels,
            lines,
        } => {
            for own in panels {
                let y = if own.over(base).log {
                    Axis::log("People")
                } else {
                    Axis::linear("People").with_zero()
                };
                let mut panel = Panel::new(Axis::linear("Day"), y).title(&own.label);
                for line in lines {
                    let (days, values) = line.over(&own.over(base)).curve()?;
                    panel = panel.layer(Layer::line(&days, &values).label(&line.label));
                }
                figure = figure.panel(panel);
            }
        }
        Content::R0 { model, sweeps } => {
            let sweeps: Vec<Sweep> = sweeps
                .iter()
                .map(|(name, values)| Sweep::new(name, values.clone()))
                .collect();
            return Ok((
                analysis_svg(
                    &plot.title,
                    &Model::load(model)?.analyze_over(&Scenario::default(), &sweeps)?,
                ),
                numbers,
            ));
        }
    }
    Ok((figure.svg(), numbers))
}

//! The plots of one paper.

use fracfit_report::{Axis, Cell, Figure, Format, Layer, Panel, Table, analysis_svg};
use fracfit_study::{Model, Options, Scenario, Sweep};

use crate::recipe::{Content, Paper, Plot, Result};
use crate::studies::Studies;

/// The plot, and any table of its numbers.
pub fn draw(plot: &Plot, paper: &Paper, studies: &Studies) -> Result<(String, String)> {
    let mut figure = Figure::new().title(&plot.title);
    let mut numbers = String::new();
    match &plot.content {
        Content::Orders { orders, fits } => {
            let names = ["Study".into(), "RMSE with".into()].into_iter();
            let mut table = Table::new(names.chain(orders.iter().map(f64::to_string)));
            let mut options = Options::default();
            options.only = fits.iter().map(|(name, _)| name.clone()).collect();
            for done in paper.studies.iter().filter_map(|name| studies.get(name)) {
                let swept = done
                    .study
                    .fit_over(&Sweep::new("order", orders.clone()), &options)?;
                let mut panel = Panel::new(Axis::linear("Order"), Axis::linear("RMSE").with_zero())
                    .title(&swept.study);
                for (fit, label) in fits {
                    let points = swept.points.iter().filter(|point| point.fit == *fit);
                    let errors: Vec<f64> =
                        points.map(|point| point.rmse.unwrap_or(f64::NAN)).collect();
                    let cells = errors.iter().map(|&error| Cell::decimals(error, 1));
                    table.push(
                        [&swept.study, label]
                            .map(Cell::from)
                            .into_iter()
                            .chain(cells),
                    );
                    panel = panel.layer(Layer::line(orders, &errors).label(label).markers());
                }
                let mark = swept
                    .reported
                    .map(|(order, _)| Layer::vertical(order).label("the paper's"));
                figure = figure.panel(panel.layers(mark));
            }
            numbers = format!("\n{}", table.render(Format::Markdown));
        }
        Content::Runs {
            base,
            panels,
            lines,
        } => {
            for layout in panels {
                let y = if layout.over(base).log {
                    Axis::log("People")
                } else {
                    Axis::linear("People").with_zero()
                };
                let mut panel = Panel::new(Axis::linear("Day"), y).title(&layout.label);
                for line in lines {
                    let (days, values) = line.over(&layout.over(base)).curve()?;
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

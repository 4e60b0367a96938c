//! The posterior's density.

use fracfit_fit::{
    FitProblem, FitSpec, ObservationMap, Observed, ParameterMap, Posterior, RawSeries, Sigma,
    Values, Variable,
};
use fracfit_loss::{Dispersion, Likelihood, Prior};
use fracfit_model::{Formula, Model, Shape, Text, Variation};
use fracfit_solver::Operator;

#[test]
fn the_gradient_matches_differences_under_every_likelihood_and_prior() {
    let file = "[parameters]\nk = 0.2\nm = 1\nx = 50\nr = 0.5\n[compartments]\nI = { initial = 'x', rate = 'r - k * m * I' }";
    let model = Model::parse(&Text::new("decay.toml", file)).unwrap();
    let days: Vec<f64> = (1..=10).map(f64::from).collect();
    let raw = RawSeries {
        days: &days,
        previous: &days,
        values: &[44.0, 30.0, 31.0, 19.0, 22.0, 12.0, 15.0, 0.0, 9.0, 4.0],
    };
    let observed = [
        (2.0, Sigma::Shared, Dispersion::Free),
        (0.5, Sigma::Free, Dispersion::Within([1.0, 50.0])),
        (3.0, Sigma::Given(days.clone()), Dispersion::Fixed(7.0)),
    ]
    .map(|(weight, sigma, dispersion)| {
        let mut series = Observed::new("I".into(), weight, ObservationMap::default(), raw, 0);
        (series.sigma, series.dispersion) = (sigma, dispersion);
        series
    });
    let start = vec![0.2, 1.0, 50.0, 0.5];
    let mut variables = vec![
        Variable::parameter("k", 0, 0.2, [0.01, 2.0]),
        Variable::parameter("x", 2, 50.0, [0.0, 200.0]),
        Variable::parameter("r", 3, 0.5, [0.01, 0.99]),
        Variable::order("order", vec![0], [0.5, 1.0]),
    ];
    variables[0].prior = Some(Prior::Gamma {
        shape: 3.0,
        rate: 9.0,
    });
    variables[0].outflow = model.analyzer().roles(&start).outflow(0);
    variables[1].is_uniform = true;
    variables[2].prior = Some(Prior::Beta { a: 2.0, b: 5.0 });
    variables[3].prior = Some(Prior::Normal { mean: 0.9, sd: 0.1 });
    let mut map = ParameterMap::new(Values::new(start, vec![0.8]), variables, vec![true]);
    let variation = Variation {
        parameter: 1,
        shape: Shape::Smooth {
            end: 10.0,
            intervals: 5,
        },
        bounds: [0.1, 10.0],
    };
    map.vary("m", variation);
    for (likelihood, operator) in [
        (Likelihood::Squares, Operator::Caputo),
        (Likelihood::Poisson, Operator::Caputo),
        (Likelihood::NegativeBinomial, Operator::Caputo),
        (Likelihood::Poisson, Operator::CaputoFabrizio),
        (Likelihood::Poisson, Operator::AtanganaBaleanu),
    ] {
        let spec = FitSpec {
            name: "fit",
            index: 0,
            is_rival: false,
            operator,
            likelihood,
            is_cancelled: std::sync::Arc::new(|| false),
        };
        let formulas = vec![Formula::standalone("observe", "I"); 3];
        let problem = FitProblem::new(spec, &model, &formulas, &observed, map.clone()).unwrap();
        let posterior = Posterior::new(&problem);
        let mut point = map.start_point();
        point.resize(posterior.dimension(), 0.3);
        (4..point.len()).for_each(|k| point[k] += 0.4 * (k as f64).sin());
        let (mut density, mut gradient, mut unused) =
            (posterior.density(1e-10), point.clone(), point.clone());
        density.at(&point, &mut gradient).unwrap();
        for (k, ours) in gradient.into_iter().enumerate() {
            let [below, above] = [-1e-4, 1e-4].map(|shift| {
                let mut moved = point.clone();
                moved[k] += shift;
                density.at(&moved, &mut unused).unwrap()
            });
            let difference = (above - below) / 2e-4;
            assert!(
                (ours - difference).abs() < 1e-4 * (1.0 + ours.abs()),
                "{likelihood:?}, {operator:?}, {k}: {ours} {difference}"
            );
        }
    }
}

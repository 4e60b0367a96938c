use fracfit_infer::{LEVELS, Streams, Target, forecast, quantiles_of};
use ndarray::Array2;

use crate::regression::{LeastSquares, Regression, noisy_line};

#[test]
fn a_forecast_of_a_line_is_its_prediction_interval() {
    let (points, later) = (300, 60);
    let data = noisy_line(points, 0.0, 8);
    let regression = Regression::new(&data, &[]);
    let mut ahead = regression.clone();
    ahead.observed[0].extend((points..points + later).map(|day| (day as f64, day as f64)));
    ahead.design = Array2::from_shape_fn((points + later, 2), |(i, k)| {
        [1.0, (i as f64 + 0.5) / points as f64][k]
    });

    let streams = Streams { seed: 0, fit: 0 };
    let paths = forecast((&regression, &regression.fit()), &ahead, None, 200, streams)
        .unwrap()
        .remove(0);
    let days: Vec<Target> = (0..later).map(Target::Point).collect();
    let quantiles = quantiles_of(&paths, &days);
    let exact = LeastSquares::new(&regression.design, &data);
    for (column, level) in LEVELS.into_iter().enumerate() {
        let errors = quantiles
            .iter()
            .map(|day| day[column])
            .zip(points..)
            .map(|(ours, day)| {
                let (mean, error) = exact.combination(&ahead.design.row(day).to_vec());
                let deviation = (exact.variance + error * error).sqrt();
                (ours - mean) / deviation - exact.t_quantile(level)
            });
        // The noise is allowed to grow with the level, which rises by 5% from the data's middle.
        let error = errors.sum::<f64>() / later as f64;
        assert!(
            error.abs() < 0.15,
            "level {level}: {error} standard deviations"
        );
    }
}

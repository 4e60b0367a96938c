use fracfit_data::{Axis, doubts, looks_cumulative};

fn warnings(values: &[f64], cumulative: Option<bool>) -> String {
    let times: Vec<_> = (0..values.len()).map(|day| day as f64).collect();
    doubts("cases", Axis::Numbers, &times, values, cumulative).join("\n")
}

fn total_with_a_correction() -> Vec<f64> {
    (0..30)
        .map(|day| {
            if day == 20 {
                350.0
            } else {
                f64::from(day * day)
            }
        })
        .collect()
}

#[test]
fn a_total_with_a_correction_looks_cumulative_but_noisy_growth_does_not() {
    assert!(looks_cumulative(&total_with_a_correction()));
    let weekly_rhythm = [1.0, 1.2, 1.1, 1.2, 1.0, 0.7, 0.6];
    let daily: Vec<_> = (0..40)
        .zip(weekly_rhythm.iter().cycle())
        .map(|(day, share)| 1.2_f64.powi(day) * share)
        .collect();
    assert!(!looks_cumulative(&daily) && !looks_cumulative(&[3.0; 20]) && !looks_cumulative(&[]));
}

#[test]
fn each_doubt_names_its_cause() {
    assert!(warnings(&[0.0; 3], None).contains("zero throughout"));
    assert!(warnings(&[4.0, -2.0, 5.0], None).contains("-2 at 1"));
    assert!(warnings(&total_with_a_correction(), Some(true)).contains("from 361 to 350 at 20"));
    assert!(warnings(&total_with_a_correction(), Some(false)).contains("change()"));
    assert_eq!(warnings(&[4.0, 2.0, 5.0], Some(false)), "");
}

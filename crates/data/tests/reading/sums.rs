//! Rows that are the total of other rows.

use crate::warnings;

/// Twenty days of four regions, and of a fifth whose count follows from theirs.
fn with_fifth(name: &str, count: impl Fn([u32; 4]) -> u32) -> String {
    let mut file = "day,region,n\n".to_owned();
    for day in 0..20 {
        let counts = [3, 5, 7, 11].map(|step| 100 + (day * day * step + step) % 97);
        for (region, count) in ["A", "B", "C", "D"]
            .iter()
            .zip(counts)
            .chain([(&name, count(counts))])
        {
            file += &format!("{day},{region},{count}\n");
        }
    }
    file
}

#[test]
fn a_sum_warns_of_the_row_that_is_the_total_of_all_or_of_some_others() {
    let totals: [fn([u32; 4]) -> u32; 3] = [
        |all| all.iter().sum(),
        |all| all.iter().sum::<u32>() * 108 / 100,
        |[a, _, c, _]| a + c,
    ];
    for total in totals {
        let warned = warnings(with_fifth("Union", total), "sum");
        assert!(
            warned.contains("`Union`") && warned.contains("twice"),
            "{warned}"
        );
    }
}

#[test]
fn a_region_that_is_only_large_gets_no_warning() {
    assert_eq!(warnings(with_fifth("Capital", |[a, ..]| 4 * a), "sum"), "");
    assert_eq!(
        warnings(with_fifth("All Saints", |[a, ..]| a / 4), "sum"),
        ""
    );
}

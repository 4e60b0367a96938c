use std::sync::Arc;

use fracfit_data::{read, selectors};

use crate::{options, reading, source};

const WIDE: &str =
    "Province,Country,1/22/20,1/23/20\nIsle,Gaul,1,2\n,Gaul,30,40\n,Iberia,5,6\nHill,Cathay,7,8\n";

fn offered(content: &str, with: &str, also: Option<&str>) -> Vec<String> {
    let found = selectors(&source(content), &options(with).0, also).unwrap();
    (found.iter())
        .map(|selector| format!("{}: {}", selector.name, selector.values.join("|")))
        .collect()
}

#[test]
fn each_choice_of_rows_narrows_the_next_and_an_empty_value_is_one() {
    let countries = "Country: Cathay|Gaul|Iberia";
    assert_eq!(
        offered(WIDE, "where Country=Gaul", None),
        [countries, "Province: |Isle"]
    );
    assert_eq!(offered(WIDE, "where Country=Iberia", None), [countries]);
    let mainland = reading(WIDE, "where Country=Gaul; where Province=").unwrap();
    assert_eq!(
        mainland.series[0]
            .points()
            .map(|(_, value)| value)
            .sum::<f64>(),
        70.0
    );
    assert!(mainland.notes[0].contains("`Province` is empty"));
}

#[test]
fn rows_of_one_time_name_their_column_even_if_it_holds_codes() {
    let rows = (1..=9).flat_map(|day| {
        [(0, 3 * day), (1, day), (2, 2 * day)]
            .map(|(sex, count)| format!("2020-03-0{day},{sex},{count}\n"))
    });
    let file = format!("date,sex,cases\n{}", rows.collect::<String>());
    let error = reading(&file, "column cases").unwrap_err();
    let overlap = error.overlap().unwrap();
    // Code 0 is the total of the others.
    assert_eq!((overlap.column.as_str(), overlap.may_add), ("sex", false));
    assert_eq!(offered(&file, "", Some("sex")), ["sex: 0|1|2"]);
}

#[test]
fn a_cancelled_source_is_not_read() {
    let cancelled = source(WIDE).cancelled_by(Arc::new(|| true));
    let error = read(&cancelled, &options("where Country=Iberia").0, &[]).unwrap_err();
    assert!(error.to_string().contains("cancelled"));
}

#[test]
fn a_sum_over_regions_that_each_have_a_code_for_their_total_is_noted() {
    let mut file = String::from("date,region,sex,cases\n");
    for (day, (region, size)) in (1..=9)
        .flat_map(|day| [("a", 2), ("b", 3), ("c", 4)].map(|region_share| (day, region_share)))
    {
        for (sex, share) in [(0, 3), (1, 1), (2, 2)] {
            file += &format!("2020-03-0{day},{region},{sex},{}\n", day * size * share);
        }
    }
    let is_noted = |with: &str| {
        (reading(&file, with).unwrap().warnings.iter())
            .any(|warning| warning.code == fracfit_diagnostic::Code::CountedTwice)
    };
    assert!(is_noted("column cases; sum") && !is_noted("column cases; where sex=0; sum"));
}

use fracfit_data::{read_groups, read_lookup};

use crate::{options, reading, source};

#[test]
fn each_group_equals_a_read_with_that_filter() {
    let long = "region,date,cases\nb,01/03/2020,4\nA,13/03/2020,1.500\nB ,02/03/2020,2.000.000\nc,01/03/2020,bad\nA note\n";
    let wide = "region,3/12/20,3/13/20,3/14/20\nb,1,2,3\nA,4,5,6\nB,7,8,9\nc,1,bad,3\nA note\n";
    let (query, columns) = options("sum");
    for file in [long, wide] {
        let groups = read_groups(&source(file), &query, &columns, "region").unwrap();
        let outcomes: Vec<_> = groups
            .iter()
            .map(|(value, result)| (value.as_str(), result.is_ok()))
            .collect();
        assert_eq!(outcomes, [("A", true), ("b", true), ("c", false)]);
        for (value, result) in groups {
            assert_eq!(result, reading(file, &format!("sum; where region={value}")));
        }
    }
}

#[test]
fn a_lookup_gives_numbers_by_key_and_keeps_faults_apart() {
    let file = "Census\nRegion;Population\nNorth;1.200.000\nSouth;85.000\nnorth;1.200.000\nEast;\nWest;1\nWest;2\n";
    let lookup = read_lookup(&source(file), "region", &["population".into()]).unwrap();
    assert_eq!(lookup.get("NORTH"), Ok(vec![1_200_000.0]));
    assert_eq!(lookup.get("South"), Ok(vec![85_000.0]));
    assert!(lookup.get("East").is_err() && lookup.get("West").is_err());
    assert_eq!(
        lookup.get("Sout").unwrap_err().help().unwrap(),
        "did you mean `South`?"
    );
}

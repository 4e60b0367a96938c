//! Invented tables as four other programs write them with their default settings.

use crate::packing::{gzip, zip};
use crate::{assert_refused, shown};

pub const WRITERS: [&str; 4] = ["pyarrow", "polars", "duckdb", "pandas"];

pub fn sample(writer: &str) -> Vec<u8> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/cases/data");
    std::fs::read(format!("{folder}/{writer}.parquet")).unwrap()
}

const CASES: &str = "2020-03-01=4 2020-03-03=6 2020-03-04=7";

#[test]
fn every_writers_file_gives_the_same_series_packed_or_not() {
    for file in WRITERS.map(sample) {
        for bytes in [
            gzip(&file),
            zip(&[("cases.parquet", &file), ("notes.txt", b"")]),
            file,
        ] {
            assert_eq!(shown(bytes, "time date; column cases"), CASES);
        }
    }
    // Its row labels are no column of values.
    assert_eq!(shown(sample("pandas"), ""), CASES);
}

#[test]
fn each_type_of_column_keeps_its_values() {
    for (with, values) in [
        ("column large", "1=1 2=2 3=3 4=4000000000"),
        ("column rate", "1=1.234 3=0.1 4=2"),
        ("column exact", "1=1.25 2=-2.5 3=3 4=4.75"),
        ("column tests.done", "1=10 2=20 3=30 4=40"),
        ("column cases; where region=North", "1=4 4=7"),
    ] {
        let read = shown(sample("pyarrow"), &format!("time stamp; {with}"));
        assert_eq!(read.replace("2020-03-0", ""), values);
    }
}

#[test]
fn a_download_that_was_cut_short_is_refused() {
    let file = sample("polars");
    assert_refused(&file[..file.len() - 20], "", &["Parquet", "cut short"]);
}

#[test]
fn a_midnight_in_vienna_keeps_its_day_and_periods_are_not_taken_for_numbers() {
    assert_eq!(shown(sample("vienna"), ""), CASES);
    assert_refused(sample("periods"), "", &["`month`", "to_timestamp"]);
}

//! Years that are short or mistyped.

use jiff::ToSpan;
use jiff::civil::{Date, date};

use crate::{assert_refused, reading, shown, warnings};

fn file(dates: impl IntoIterator<Item = Date>, pattern: &str) -> String {
    let rows = dates
        .into_iter()
        .map(|date| format!("{},1\n", date.strftime(pattern)));
    "date,n\n".to_owned() + &rows.collect::<String>()
}

fn days(first: Date, count: usize) -> Vec<Date> {
    first.series(1.day()).take(count).collect()
}

#[test]
fn months_and_years_with_two_digit_years_are_never_taken_for_days() {
    let months = || date(2021, 1, 1).series(1.month()).take(48);
    for pattern in ["%d/%m/%y", "%m/%d/%y", "%y/%m/%d"] {
        assert_refused(file(months(), pattern), "", &["--date-format"]);
        let years = date(2015, 1, 1).series(1.year()).take(9);
        assert_refused(file(years, pattern), "", &["--date-format"]);
    }
    let read = shown(file(months(), "%d/%m/%y"), "format day-first");
    assert!(read.starts_with("2021-01-31=1 2021-02-28=1") && read.ends_with("2024-12-31=1"));
    for pattern in ["%d/%m/%y", "%y/%m/%d"] {
        assert!(shown(file(days(date(2020, 1, 1), 366), pattern), "").ends_with("2020-12-31=1"));
    }
}

#[test]
fn a_mistyped_year_is_named_wherever_it_stands() {
    for (rows, year) in [
        (10..11, 2023),
        (10..13, 2025),
        (0..1, 2023),
        (0..1, 2025),
        (29..30, 2042),
        (26..30, 2023),
    ] {
        let mut dates = days(date(2024, 3, 1), 30);
        for wrong in &mut dates[rows.clone()] {
            *wrong = date(year, 3, wrong.day());
        }
        let line = format!("line {}", rows.start + 2);
        assert_refused(file(dates.clone(), "%F"), "", &[&line, "in 2024"]);
        assert_refused(file(dates.into_iter().rev(), "%F"), "", &["in 2024"]);
    }
}

#[test]
fn a_year_without_rows_and_regions_one_after_another_are_no_typing_errors() {
    let (first, later) = (days(date(2019, 1, 1), 365), days(date(2021, 1, 1), 365));
    assert!(reading(file([&first[..], &later].concat(), "%F"), "").is_ok());
    assert!(reading(file([&later[..], &first].concat(), "%F"), "").is_ok());
    assert!(reading(file([&first[60..], &first].concat(), "%F"), "sum").is_ok());
}

#[test]
fn in_rows_without_order_a_far_date_gets_a_warning() {
    let dates = [9, 2, 7, 1, 5, 3].map(|day| date(if day == 7 { 2022 } else { 2024 }, 3, day));
    assert!(warnings(file(dates, "%F"), "").contains("2022-03-07 lies far"));
}

#[test]
fn short_years_across_the_turn_of_their_century_get_a_warning() {
    let weeks = date(1968, 6, 1).series(1.week()).take(60);
    assert!(warnings(file(weeks, "%d/%m/%y"), "format day-first").contains("1969 to 2068"));
}

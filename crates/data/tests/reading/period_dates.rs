//! Which day of its week or month a date is, and how long plain times are.

use fracfit_data::TimeUnit;

use crate::{assert_noted, reading, shown};

fn mondays(header: &str) -> String {
    format!("{header},n\n2024-01-01,4\n2024-01-08,5\n2024-01-22,\n2024-01-29,7\n2024-02-05,8\n")
}

const SUNDAYS: &str = "2024-01-07=4 2024-01-14=5 2024-02-04=7 2024-02-11=8";
const AS_WRITTEN: &str = "2024-01-01=4 2024-01-08=5 2024-01-29=7 2024-02-05=8";

#[test]
fn a_week_that_is_dated_by_its_first_day_is_moved_to_its_last() {
    for header in [
        "week_start",
        "Week commencing",
        "Week of",
        "startDate",
        "Wochenbeginn",
        "fecha_inicio",
    ] {
        assert_eq!(shown(mondays(header), ""), SUNDAYS, "{header}");
        assert_eq!(shown(mondays(header), "dates end"), AS_WRITTEN);
    }
    assert_eq!(shown(mondays("date"), "dates start"), SUNDAYS);
    assert_eq!(shown(mondays("date"), ""), AS_WRITTEN);
    assert_noted(
        mondays("date"),
        "",
        "the last day of its week; if it is the first, give start",
    );
    assert_noted(mondays("week_start"), "", "the first day of its week");
}

#[test]
fn a_bound_that_is_a_date_of_the_file_takes_in_its_whole_period() {
    for window in [
        "from 2024-01-08; to 2024-01-29",
        "from 2024-01-14; to 2024-02-04",
    ] {
        assert_eq!(
            shown(mondays("week_start"), window),
            "2024-01-14=5 2024-02-04=7"
        );
    }
}

#[test]
fn the_first_of_each_month_quarter_or_year_stands_for_all_of_it() {
    for (dates, ends) in [
        (
            ["2024-01-01", "2024-02-01", "2024-04-01"],
            "2024-01-31=1 2024-02-29=1 2024-04-30=1",
        ),
        (
            ["2024-01-01", "2024-04-01", "2024-07-01"],
            "2024-03-31=1 2024-06-30=1 2024-09-30=1",
        ),
        (
            ["2022-01-01", "2023-01-01", "2024-01-01"],
            "2022-12-31=1 2023-12-31=1 2024-12-31=1",
        ),
    ] {
        assert_eq!(
            shown(format!("date,n\n{},1\n", dates.join(",1\n")), ""),
            ends
        );
        assert_eq!(
            shown(format!("region,{}\nNorth,1,1,1\n", dates.join(",")), ""),
            ends
        );
    }
}

#[test]
fn days_and_the_starts_of_illnesses_stay_where_they_are() {
    let days = "start_date,n\n2024-01-01,4\n2024-01-02,5\n";
    assert_eq!(shown(days, ""), "2024-01-01=4 2024-01-02=5");
    let cases = "name,start_date\nA,2024-01-02\nB,2024-01-04\nC,2024-01-06\n";
    assert!(shown(cases, "count").starts_with("2024-01-02=1 2024-01-03=0"));
}

#[test]
fn a_header_or_the_query_gives_plain_times_any_length() {
    for (header, with, days) in [
        ("biweek", "", 14.0),
        ("Fortnight", "", 14.0),
        ("4-week period", "", 28.0),
        ("quarter", "", 365.25 / 4.0),
        ("hour", "", 1.0 / 24.0),
        ("COVID-19 day", "", 1.0),
        ("period", "unit 10d", 10.0),
    ] {
        let read = reading(format!("{header},n\n1,4\n2,5\n3,6\n"), with).unwrap();
        assert_eq!(
            read.series[0].unit.map(TimeUnit::days),
            Some(days),
            "{header}"
        );
    }
    for text in ["14d", "2 weeks", "12h", "1.5d", "3mo", "7d", "year"] {
        let unit: TimeUnit = text.parse().unwrap();
        assert_eq!(unit.to_string().parse(), Ok(unit));
    }
    assert_eq!("7d".parse(), Ok(TimeUnit::Week));
    for text in ["0d", "-3d", "14", "3m", "1e99d", ""] {
        assert!(text.parse::<TimeUnit>().is_err(), "{text}");
    }
}

use crate::{assert_noted, assert_refused, shown};

#[test]
fn months_and_digits_are_read_in_the_larger_languages() {
    for date in [
        "5 марта 2020 г.",
        "5 Mart 2020",
        "5 marca 2020",
        "5 Maret 2020",
        "٥ مارس ٢٠٢٠",
        "5 آذار 2020",
        "५ मार्च २०२०",
        "৫ মার্চ ২০২০",
        "5 มีนาคม 2563",
        "ngày 5 tháng 3 năm 2020",
        "5 Μαρτίου 2020",
        "۲۰۲۰/۰۳/۰۵",
    ] {
        assert_eq!(
            shown(format!("date,n\n{date},١٢\n"), ""),
            "2020-03-05=12",
            "{date}"
        );
    }
    assert_eq!(shown("date,n\n5 كانون الأول 2020,1\n", ""), "2020-12-05=1");
    assert_refused("date,n\n۱۳۹۹/۰۱/۱۵,4\n۱۳۹۹/۰۱/۱۶,5\n", "", &["Persian"]);
}

#[test]
fn quarters_and_seasons_are_read_however_they_are_written() {
    for [first, second] in [
        ["2015Q4", "2016Q1"],
        ["Q4 2015", "Q1 2016"],
        ["4T2015", "1T2016"],
        ["2015年第4季度", "2016年第1季度"],
    ] {
        assert_eq!(
            shown(format!("period,n\n{first},1\n{second},2\n"), ""),
            "2015-12-31=1 2016-03-31=2",
            "{first}"
        );
    }
    assert_eq!(
        shown("year,quarter,n\n2015,4,1\n2016,1,2\n", ""),
        "2015-12-31=1 2016-03-31=2"
    );
    for [first, second] in [
        ["1999-00", "2000-01"],
        ["1999/2000", "2000/2001"],
        ["FY1999", "FY2000"],
    ] {
        assert_eq!(
            shown(format!("period,n\n{first},1\n{second},2\n"), ""),
            "1999=1 2000=2",
            "{first}"
        );
    }
    assert_eq!(
        shown(
            "season,week,n\n2018-19,51,1\n2018-19,52,2\n2018-19,1,3\n",
            ""
        ),
        "2018-12-23=1 2018-12-30=2 2019-01-06=3"
    );
}

#[test]
fn an_epiweek_is_an_mmwr_week() {
    for file in [
        "epiweek,n\n202010,4\n202011,5\n",
        "year,epi_week,n\n2020,10,4\n2020,11,5\n",
    ] {
        assert_eq!(shown(file, ""), "2020-03-07=4 2020-03-14=5");
    }
}

#[test]
fn a_year_with_a_point_is_a_month_only_where_nothing_else_fits() {
    assert_eq!(
        shown("t,n\n2015.09,1\n2015.1,2\n2015.11,3\n", ""),
        "2015-09-30=1 2015-10-31=2 2015-11-30=3"
    );
    for spelling in [
        ["2015,09", "2015,1", "2015,11"],
        ["2,015.09", "2,015.10", "2.01511E+03"],
    ] {
        let text = format!(
            "t;n\n{};1\n{};2\n{};3\n",
            spelling[0], spelling[1], spelling[2]
        );
        assert_eq!(shown(&text, ""), "2015-09-30=1 2015-10-31=2 2015-11-30=3");
    }
    assert_eq!(
        shown("t,n\n2015,1\n2015.25,2\n2015.5,3\n", ""),
        "2015=1 2015.25=2 2015.5=3"
    );
    assert_refused(
        "t,n\n2015.1,1\n2015.2,2\n2015.3,3\n",
        "",
        &["--date-format"],
    );
}

#[test]
fn counts_that_start_again_are_never_sorted() {
    assert_refused(
        "month,n\n10,1\n11,2\n12,3\n1,4\n2,5\n",
        "",
        &["months of the year", "--year"],
    );
    assert_eq!(
        shown("month,n\n12,3\n1,4\n2,5\n", "year 2020"),
        "2020-12-31=3 2021-01-31=4 2021-02-28=5"
    );
    assert_refused("t,n\n364,1\n365,2\n1,3\n2,4\n", "", &["days of the year"]);
    assert_eq!(
        shown("month,day,n\nMar,31,1\nApr,1,2\n", "year 2020"),
        "2020-03-31=1 2020-04-01=2"
    );
}

#[test]
fn a_grid_is_one_series_either_way_round() {
    let expected = "2018-01-31=1 2018-02-28=2 2019-01-31=3 2019-02-28=4";
    assert_eq!(
        shown(
            "Year,Jan,Feb,Total\n2018,1,2,3\n2019,3,4,7\nTotal,4,6,10\n",
            ""
        ),
        expected
    );
    assert_eq!(
        shown("Mes,2018,2019\nenero,1,3\nfebrero,2,4\n", ""),
        expected
    );
    assert_eq!(
        shown("Season,Dec,Jan\n2018/19,1,2\n2019/20,3,4\n", ""),
        "2018-12-31=1 2019-01-31=2 2019-12-31=3 2020-01-31=4"
    );
    assert_eq!(
        shown("week,2018,2019\n1,1,3\n2,2,4\n", "column 2019"),
        "1=3 2=4"
    );
}

#[test]
fn the_window_takes_times_as_the_file_writes_them() {
    assert_eq!(
        shown(
            "week,n\n2020-W09,1\n2020-W10,2\n2020-W11,3\n",
            "from 2020-W10; to 2020-W10"
        ),
        "2020-03-08=2"
    );
    assert_eq!(
        shown(
            "epiweek,n\n202009,1\n202010,2\n202011,3\n",
            "from 202010; to 202010"
        ),
        "2020-03-07=2"
    );
    assert_eq!(
        shown(
            "month,n\nFeb 2020,1\nMar 2020,2\nApr 2020,3\n",
            "from Mar 2020; to 2020-03"
        ),
        "2020-03-31=2"
    );
    assert_eq!(
        shown(
            "date,n\n29/02/2020,1\n01/03/2020,2\n31/03/2020,3\n01/04/2020,4\n",
            "from 01/03/2020; to 2020-03"
        ),
        "2020-03-01=2 2020-03-31=3"
    );
    assert_eq!(
        shown("year,n\n2004-05,1\n2005-06,2\n", "from 2005-06"),
        "2005=2"
    );
}

#[test]
fn a_lone_column_is_timed_by_row_and_an_empty_line_keeps_its_place() {
    assert_eq!(
        shown("cases\n3\n\n950\n1,204,000\n", ""),
        "0=3 2=950 3=1204000"
    );
    assert_eq!(
        shown("\"x\"\n\"1\" 3\n\"2\" 5\n\"3\" 4\n\"4\" 9\n", ""),
        "1=3 2=5 3=4 4=9"
    );
    assert_refused("day,cases\n1,3,5\n2,4,5\n3,7,5\n", "", &["3 cells"]);
}

#[test]
fn a_fiscal_year_runs_on_over_new_year() {
    let expected = "2018-11-30=1 2018-12-31=2 2019-01-31=3 2019-11-30=4 2019-12-31=5 2020-01-31=6";
    let long =
        "FY,month,n\n2018,Nov,1\n2018,Dec,2\n2018,Jan,3\n2019,Nov,4\n2019,Dec,5\n2019,Jan,6\n";
    for (file, with) in [
        ("FY,Nov,Dec,Jan\nFY2018,1,2,3\nFY2019,4,5,6\n", ""),
        ("年度,11月,12月,1月\n2018,1,2,3\n2019,4,5,6\n", ""),
        ("month,2018,2019\nNov,1,4\nDec,2,5\nJan,3,6\n", ""),
        (long, "time FY+month"),
    ] {
        assert_eq!(shown(file, with), expected, "{file}");
        assert_noted(file, with, "open with month 11");
    }
    assert_eq!(
        shown("year,week,n\n2018,52,1\n2018,1,2\n", ""),
        "2018-12-30=1 2019-01-06=2"
    );
    let regions = "year,month,place,n\n2018,Nov,a,1\n2018,Dec,a,2\n2018,Jan,b,3\n2018,Nov,b,4\n2018,Dec,b,5\n";
    assert_eq!(
        shown(regions, "sum"),
        "2018-01-31=3 2018-11-30=5 2018-12-31=7"
    );
    for quarters in [
        "t,n\nFY2019 Q4,1\nFY2020 Q1,2\n",
        "t,n\n2019-20 Q4,1\n2020-21 Q1,2\n",
    ] {
        assert_eq!(shown(quarters, ""), "2019-12-31=1 2020-03-31=2");
    }
}

#[test]
fn a_month_with_a_short_year_is_never_taken_for_a_day() {
    for months in [
        ["Oct-19", "Nov-19", "Dec-19", "Jan-20"],
        ["10/19", "11/19", "12/19", "01/20"],
    ] {
        let file = "month,n\n".to_owned() + &months.map(|month| format!("{month},1\n")).concat();
        for with in ["", "year 2019"] {
            assert_refused(&file, with, &["give month to --date-format"]);
        }
        assert_eq!(
            shown(&file, "format month"),
            "2019-10-31=1 2019-11-30=1 2019-12-31=1 2020-01-31=1"
        );
    }
}

#[test]
fn a_year_holds_for_the_rows_below_it() {
    let file = "year,month,n\n2019,Nov,1\n,Dec,2\n2020,Jan,3\n,Feb,4\n";
    assert_eq!(
        shown(file, ""),
        "2019-11-30=1 2019-12-31=2 2020-01-31=3 2020-02-29=4"
    );
    assert_noted(file, "", "2 rows without a year");
}

#[test]
fn a_bound_that_could_be_a_month_is_said_to_be_a_week() {
    assert_noted(
        "year,week,n\n2018,2,1\n2018,3,2\n2018,14,3\n",
        "to 2018-03",
        "read as week 3",
    );
}

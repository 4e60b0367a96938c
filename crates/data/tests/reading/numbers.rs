use crate::{assert_noted, assert_refused, reading, shown};

fn table(values: &str) -> String {
    values
        .split('|')
        .zip(0..)
        .fold("day;cases\n".into(), |table, (value, day)| {
            format!("{table}{day};{value}\n")
        })
}

#[test]
fn local_notations_give_the_same_numbers() {
    for values in [
        "1234.5|2000",
        "1,234.5|2,000",
        "1.234,5|2.000",
        "1 234,5|2\u{202f}000",
        "1'234.5|+2000",
        "1.2345E3|2e3",
    ] {
        assert_eq!(shown(table(values), ""), "0=1234.5 1=2000", "{values}");
    }
    assert_eq!(shown(table("1,23,456|−3"), ""), "0=123456 1=-3");
}

#[test]
fn three_digits_after_a_mark_need_the_decimal_option() {
    let file = table("870|1.234");
    assert_refused(&file, "", &["line 3", "1.234 or 1234", "--decimal"]);
    assert_eq!(shown(&file, "decimal ,"), "0=870 1=1234");
    assert_eq!(shown(&file, "decimal ."), "0=870 1=1.234");
}

#[test]
fn neither_latitudes_nor_one_slip_turn_thousands_into_fractions() {
    assert_refused(
        "day,lat,cases\n0,40.46,870\n1,40.46,1.234\n",
        "column cases",
        &["--decimal"],
    );
    assert_refused(table("87|640|1,234|2,87|3,950"), "", &["--decimal"]);
}

#[test]
fn a_quoted_comma_among_commas_groups_thousands_with_a_note() {
    let file = "day,cases\n0,870\n1,\"1,234\"\n";
    assert_eq!(shown(file, ""), "0=870 1=1234");
    assert_noted(file, "", "`1,234` was read as 1234");
}

#[test]
fn an_unquoted_thousands_comma_is_refused() {
    assert_refused("day,cases\n0,870\n1,1,234\n", "", &["line 3", "3 cells"]);
    assert_refused(
        "day,cases,note\n0,870,\n1,900,\n2,1,234,\n",
        "column cases",
        &["line 4"],
    );
}

#[test]
fn an_empty_cell_or_a_marker_is_missing_not_zero() {
    for marker in ["", "NA", "n/a", "NaN", "-", ".", "X", "#N/A", "<5", "null"] {
        let series = reading(table(&format!("4|{marker}|0")), "")
            .unwrap()
            .series
            .remove(0);
        assert_eq!(series.values, [Some(4.0), None, Some(0.0)], "{marker}");
    }
}

#[test]
fn other_text_is_refused_where_it_stands() {
    for text in ["12*", "1O", "inf", "1e999", "12%", "1,2,3", "ca. 5"] {
        assert_refused(
            table(&format!("4|{text}|6")),
            "",
            &["line 3, column `cases`", text],
        );
    }
}

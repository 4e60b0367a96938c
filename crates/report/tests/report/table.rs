use fracfit_report::{Cell, Format, Table, compare, curves_csv};

use crate::fixture::{has_control_characters, hostile, report, row};

/// The line that a table of one cell has for that cell.
fn written(cell: impl Into<Cell>, format: Format) -> String {
    let mut table = Table::new(["x"]);
    table.push([cell.into()]);
    let line = match format {
        Format::Csv => 1,
        Format::Latex => 6,
        _ => 2,
    };
    table
        .render(format)
        .lines()
        .nth(line)
        .unwrap()
        .trim()
        .to_owned()
}

#[test]
fn csv_text_is_never_a_formula_and_negative_numbers_stay_numbers() {
    for formula in ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1"] {
        assert_eq!(written(formula, Format::Csv), format!("'{formula}"));
    }
    assert_eq!(written("\t=1", Format::Csv), "' =1");
    assert_eq!(written(-2.5, Format::Csv), "-2.5");
    assert_eq!(written("-2.5", Format::Csv), "-2.5");
    assert_eq!(
        written("Korea, \"South\"", Format::Csv),
        r#""Korea, ""South""""#
    );
}

#[test]
fn csv_keeps_every_digit() {
    for value in [0.1 + 0.2, 1e-300, -123456789.125, 6.02e23] {
        assert_eq!(
            written(Cell::digits(value, 2), Format::Csv).parse(),
            Ok(value)
        );
    }
}

#[test]
fn numbers_are_rounded_for_people() {
    for (value, text) in [
        (275.3612, "275.36"),
        (0.85, "0.85"),
        (110588.2, "110588"),
        (2e-5, "2e-5"),
        (-0.0, "0"),
    ] {
        assert_eq!(written(value, Format::Table), text);
    }
    assert_eq!(written(f64::NAN, Format::Table), "–");
    assert_eq!(written(Cell::percent(-1e-9), Format::Table), "0.0%");
    assert_eq!(written(123_456_789_u64, Format::Table), "123456789");
}

#[test]
fn markdown_text_is_never_markup() {
    let text = written("a|b *c* <i> [d](e) `f` _g_ h_i\nj", Format::Markdown);
    assert_eq!(text, r"| a\|b \*c\* \<i\> \[d\](e) \`f\` \_g\_ h_i j |");
}

#[test]
fn latex_text_is_never_a_command() {
    let text = written(r"[a] \input{b} 5% & $c_d^e$ #~", Format::Latex);
    assert_eq!(
        text,
        r"{[}a] \textbackslash{}input\{b\} 5\% \& \$c\_d\textasciicircum{}e\$ \#\textasciitilde{} \\"
    );
    assert_eq!(written(-1.5e-9, Format::Latex), r"$-1.5 \times 10^{-9}$ \\");
    assert_eq!(
        written(Cell::percent(-0.25), Format::Latex),
        r"$-$25.0\% \\"
    );
}

#[test]
fn rows_of_unequal_length_are_evened_out() {
    let mut table = Table::new(["a", "b"]);
    table.push([1]);
    table.push([1, 2, 3]);
    assert_eq!(table.render(Format::Csv), "a,b,\n1,,\n1,2,3\n");
}

#[test]
fn columns_line_up_by_width_on_the_screen() {
    let mut table = Table::new(["Region", "n"]);
    table.push(["東京".into(), Cell::from(5)]);
    table.push(["Lyon".into(), Cell::from(120)]);
    assert_eq!(
        table.render(Format::Table),
        "Region    n\n───────────\n東京      5\nLyon    120\n"
    );
}

#[test]
fn a_comparison_has_a_row_for_each_fit_of_each_report() {
    let mut town = report();
    (town.study, town.verdict) = ("town".into(), None);
    let reports = [report(), town];
    let text = compare(&reports, Format::Table);
    assert_eq!(
        row(&text, "village"),
        "village integer 1 1 4.0000 0.1000 0.0% 4.14"
    );
    // What does not fit in 80 columns follows, with the names of its rows.
    let (_, rest) = text.split_once("\n\n").unwrap();
    assert_eq!(row(rest, "village"), "village integer undecided");
    assert_eq!(row(rest, "town"), "town integer –");
    assert_eq!(
        row(&text, "town"),
        "town integer 1 1 4.0000 0.1000 0.0% 4.14"
    );

    let twice = compare(&[report(), report()], Format::Table);
    let (_, rest) = twice.split_once("\n\n").unwrap();
    assert_eq!(row(rest, "village"), "village integer undecided");

    let csv = compare(&reports, Format::Csv);
    assert_eq!(csv.lines().count(), 5);
    let last = r#"town,sir,common-order,caputo,converged,2,"0.930 [0.81, 1*]",0.93004,0.8123,1,3,0.075,0.25,4.41,30.5,"#;
    assert_eq!(csv.lines().last(), Some(last));
}

#[test]
fn no_format_passes_on_control_characters() {
    for format in [Format::Table, Format::Markdown, Format::Csv, Format::Latex] {
        assert!(
            !has_control_characters(&compare(&[hostile()], format)),
            "{format:?}"
        );
    }
}

#[test]
fn curves_stand_beside_their_data() {
    let csv = curves_csv(&report());
    let lines: Vec<&str> = csv.lines().collect();
    assert_eq!(
        lines[0],
        "observation,time,day,data,integer,common-order,common-order_lower,common-order_upper"
    );
    assert_eq!(lines[1], "sick,2021-03-01,0,5,9,8,-1,12");
    assert_eq!(lines[4..], ["sick,2021-03-05,4,10,6,7,3,13"]);
    assert!(!curves_csv(&hostile()).contains("\"=1"));
}

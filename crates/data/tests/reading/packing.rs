use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::workbooks::{cells, xlsx};
use crate::{assert_refused, shown};

const TABLE: &str = "date,n\n2020-03-01,4\n2020-03-02,5\n";
const POINTS: &str = "2020-03-01=4 2020-03-02=5";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An OpenDocument spreadsheet from its rows' XML.
pub fn ods(rows: &str) -> Vec<u8> {
    zip(&[(
        "content.xml",
        format!(r#"<document><table name="Data">{rows}</table></document>"#).as_bytes(),
    )])
}

#[test]
fn an_archive_gives_its_one_table() {
    let book = xlsx(&[("Data", &cells("date,n|@43891,4|@43892,5"))], false);
    assert_eq!(
        shown(
            zip(&[
                ("README.txt", b"Hello"),
                ("__MACOSX/._a.csv", b"?"),
                ("data/a.csv", TABLE.as_bytes())
            ]),
            ""
        ),
        POINTS
    );
    assert_eq!(shown(zip(&[("a.xlsx", &book)]), ""), POINTS);
    assert_refused(
        zip(&[("a.csv", TABLE.as_bytes()), ("b.csv", TABLE.as_bytes())]),
        "",
        &["`a.csv`, `b.csv`"],
    );
    let packed = gzip(TABLE.as_bytes());
    assert_refused(&packed[..packed.len() - 6], "", &["cut short"]);
}

#[test]
fn the_limits_hold_after_unpacking() {
    // Members of a gzip file follow one another, so a small one repeated unpacks to any size.
    assert_refused(
        gzip("1,2\n".repeat(1 << 18).as_bytes()).repeat(257),
        "",
        &["unpacked", "limit"],
    );
    let cell = r#"<table-cell value-type="float" value="1" number-columns-repeated="1000000"/>"#;
    assert_refused(
        ods(&format!(
            r#"<table-row number-rows-repeated="1000000">{cell}</table-row>"#
        )),
        "",
        &["cannot be read"],
    );
}

#[test]
fn json_is_read_in_its_usual_shapes() {
    let records = r#"[{"date": "2020-03-01", "n": 4}, {"n": 5, "date": "2020-03-02"}]"#;
    for json in [
        records.into(),
        format!(r#"{{"length": 2, "result": {{"data": {records}}}, "links": {{"next": null}}}}"#),
        records.trim_matches(['[', ']']).replace("}, ", "}\n"),
        r#"{"date": ["2020-03-01", "2020-03-02"], "n": [4, 5]}"#.into(),
        r#"{"2020-03-01": 4, "2020-03-02": 5}"#.into(),
        r#"[["date", "n"], ["2020-03-01", 4], ["2020-03-02", 5]]"#.into(),
        format!(r#"[{{"region": "North", "days": {records}}}]"#),
    ] {
        assert_eq!(shown(&json, ""), POINTS, "{json}");
    }
    let two = format!(r#"{{"north": {records}, "south": {records}}}"#);
    assert_refused(&two, "", &["`north`, `south`", "--sheet"]);
    assert_eq!(shown(&two, "sheet south"), POINTS);
    assert_refused(records.replace('5', r#""5*""#), "", &["record 2"]);
}

#[test]
fn merged_cells_and_formulas_are_read_in_an_open_document() {
    let text = |text: &str| format!("<table-cell><p>{text}</p></table-cell>");
    let day = |day: u32| {
        format!(
            r#"<table-cell value-type="date" date-value="2020-03-0{day}"><p>shown</p></table-cell>"#
        )
    };
    let book = |last: &str| {
        let north = r#"<table-cell number-rows-spanned="2"><annotation><p>a remark</p></annotation><p>North</p></table-cell>"#;
        let rows = [
            [text("region"), text("date"), text("n")].concat(),
            format!("{north}{}{}", day(1), text("4")),
            format!("<covered-table-cell/>{}{last}", day(2)),
        ];
        ods(&(rows
            .map(|row| format!("<table-row>{row}</table-row>"))
            .concat()
            + r#"<table-row number-rows-repeated="1048000"><table-cell/></table-row>"#))
    };
    assert_eq!(
        shown(
            book(r#"<table-cell formula="of:=C2+1" value-type="float" value="5"/>"#),
            "where region=North"
        ),
        POINTS
    );
    assert_refused(
        book(r#"<table-cell formula="of:=C2+1"/>"#),
        "",
        &["`C3`", "never been computed"],
    );
}

#[test]
fn an_error_in_an_unused_column_does_no_harm_and_bare_serials_follow_the_workbooks_calendar() {
    let sheet = cells("date,remark,n|@43891,oops,4|@43892,fine,5").replace(
        r#"<c t="inlineStr"><is><t>oops</t></is></c>"#,
        r#"<c t="e"><f>A1:A2</f><v>#SPILL!</v></c>"#,
    );
    assert_eq!(shown(xlsx(&[("Data", &sheet)], false), ""), POINTS);
    assert_eq!(
        shown(
            xlsx(&[("Data", &cells("date,n|42429,4|42430,5"))], true),
            ""
        ),
        POINTS
    );
}

#[test]
fn pandas_dates_in_milliseconds_are_times() {
    let json = r#"{"cases": {"1609718400000": 3, "1609804800000": 5}}"#;
    assert_eq!(shown(json, ""), "2021-01-04=3 2021-01-05=5");
}

#[test]
fn pandas_series_and_numbered_records_are_tables() {
    for json in [
        r#"{"name": "n", "index": [1583020800000, 1583107200000], "data": [4, 5]}"#,
        r#"{"0": {"date": "2020-03-01", "n": 4}, "1": {"date": "2020-03-02", "n": 5}}"#,
    ] {
        assert_eq!(shown(json, ""), POINTS);
    }
}

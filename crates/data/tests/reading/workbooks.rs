use std::io::{Cursor, Write};

use fracfit_data::{Query, describe};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::{assert_refused, shown, source};

/// Sheets from their names and their cells' XML. Style 1 is a date.
pub fn xlsx(sheets: &[(&str, &str)], from_1904: bool) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: String| {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    };
    let (mut listed, mut links) = (String::new(), String::new());
    for (id, (name, cells)) in sheets.iter().enumerate() {
        listed += &format!(r#"<sheet name="{name}" r:id="s{id}"/>"#);
        links += &format!(r#"<Relationship Id="s{id}" Target="worksheets/{id}.xml"/>"#);
        add(
            &format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{cells}</sheetData></worksheet>"),
        );
    }
    let properties = format!(r#"<workbookPr date1904="{from_1904}"/>"#);
    add(
        "xl/workbook.xml",
        format!("<workbook>{properties}<sheets>{listed}</sheets></workbook>"),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{links}</Relationships>"),
    );
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#
            .into(),
    );
    archive.finish().unwrap().into_inner()
}

/// The XML of rows such as `date,cases|@43902,4`, where `@` marks a date.
pub fn cells(rows: &str) -> String {
    let cell = |text: &str| match text.strip_prefix('@') {
        Some(serial) => format!(r#"<c s="1"><v>{serial}</v></c>"#),
        None if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        None => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    rows.split('|')
        .map(|row| {
            format!(
                "<row>{}</row>",
                row.split(',').map(cell).collect::<String>()
            )
        })
        .collect()
}

/// An Excel 97 workbook with one sheet of numbers, each at a row and a column.
pub fn xls(numbers: &[(u16, u16, f64)]) -> Vec<u8> {
    let record = |kind: u16, body: &[u8]| {
        [
            &kind.to_le_bytes(),
            &(body.len() as u16).to_le_bytes(),
            body,
        ]
        .concat()
    };
    let begin = |part: u8| record(0x0809, &[0, 6, part, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let sheet_at_37 = record(0x0085, &[37, 0, 0, 0, 0, 0, 1, 0, b'S']);
    let mut stream = [begin(5), sheet_at_37, record(0x000a, &[]), begin(16)].concat();
    for (row, column, number) in numbers {
        let body = [
            &row.to_le_bytes()[..],
            &column.to_le_bytes(),
            &[0, 0],
            &number.to_le_bytes(),
        ]
        .concat();
        stream.extend(record(0x0203, &body));
    }
    stream.extend(record(0x000a, &[]));
    let mut container =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    container
        .create_stream("Workbook")
        .unwrap()
        .write_all(&stream)
        .unwrap();
    container.into_inner().into_inner()
}

#[test]
fn a_workbooks_own_dates_and_numbers_are_never_ambiguous() {
    let sheet = cells("Title|date,cases|@43891,870|@43892.9,1.234");
    assert_eq!(
        shown(xlsx(&[("Data", &sheet)], false), ""),
        "2020-03-01=870 2020-03-02=1.234"
    );
    assert_eq!(
        shown(xlsx(&[("Data", &sheet)], true), "decimal ,"),
        "2024-03-02=870 2024-03-03=1.234"
    );
}

#[test]
fn the_only_table_is_found_and_several_are_listed() {
    let (about, cases, deaths) = (
        cells("Read me"),
        cells("day,n|0,4|1,5"),
        cells("day,n|0,1|1,oops|2,2"),
    );
    assert_eq!(
        shown(xlsx(&[("About", &about), ("Cases", &cases)], false), ""),
        "0=4 1=5"
    );
    let book = xlsx(
        &[("About", &about), ("Cases", &cases), ("Deaths", &deaths)],
        false,
    );
    assert_refused(&book, "", &["`Cases`, `Deaths`", "--sheet"]);
    assert_eq!(shown(&book, "sheet 2"), "0=4 1=5");
    assert_refused(&book, "sheet deaths", &["sheet `Deaths`, cell B3"]);
    assert_eq!(
        describe(&source(book), &Query::default())
            .unwrap()
            .sheet
            .as_deref(),
        Some("Cases")
    );
}

#[test]
fn one_cell_in_the_far_corner_costs_nothing() {
    let corner =
        r#"<row r="1048576"><c r="XFD1048576" t="inlineStr"><is><t>end</t></is></c></row>"#;
    assert_eq!(
        shown(
            xlsx(&[("Data", &(cells("day,n|0,4|1,5") + corner))], false),
            ""
        ),
        "0=4 1=5"
    );
}

#[test]
fn an_old_workbook_is_read_unless_it_spans_too_much() {
    let mut numbers = vec![(0, 0, 0.0), (0, 1, 4.0), (1, 0, 1.0), (1, 1, 5.0)];
    assert_eq!(shown(xls(&numbers), ""), "0=4 1=5");
    numbers.push((65_000, 65_000, 1.0));
    assert_refused(xls(&numbers), "", &["limit"]);
}

#[test]
fn a_workbook_that_unpacks_to_too_much_is_refused() {
    let mut book = xlsx(&[("Data", &cells("day,n|0,4"))], false);
    let directory = book
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    book[directory + 24..directory + 28].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    assert_refused(book, "", &["unpacked", "limit"]);
}

use fracfit_data::{Query, Source, limits, read, read_text};

use crate::assert_refused;
use crate::packing::ods;
use crate::workbooks::xlsx;

#[test]
fn an_endless_row_is_refused() {
    assert_refused(
        format!("day,cases\n0,1\n1,{}", "7".repeat(limits::LINE_BYTES)),
        "",
        &["line 3", "limit"],
    );
    assert_refused(
        format!("day,cases\n0,1\n1{}", ",".repeat(limits::COLUMNS)),
        "",
        &["line 3", "limit"],
    );
}

#[test]
fn an_oversized_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::FILE_BYTES + 1).unwrap();
    assert!(
        read(&Source::path(file.path()), &Query::default(), &[])
            .unwrap_err()
            .to_string()
            .contains("limit")
    );
    assert!(
        read_text(file.path())
            .unwrap_err()
            .to_string()
            .contains("limit")
    );
}

#[test]
fn nesting_and_names_past_their_limits_are_refused_in_every_format() {
    let deep = limits::NESTING + 1;
    assert_refused("[".repeat(deep) + &"]".repeat(deep), "", &["limit"]);
    assert_refused(
        xlsx(&[("Data", &"<a>".repeat(deep))], false),
        "",
        &["limit", "levels"],
    );
    assert_refused(ods(&"<a>".repeat(deep)), "", &["limit", "levels"]);
    let key = "k".repeat(limits::NAME_BYTES);
    assert_refused(
        format!(r#"[{{"{key}": {{"n": 1}}}}]"#),
        "",
        &["limit", "bytes"],
    );
    let tables = (0..=limits::SHEETS).map(|name| format!(r#""t{name}": [[1]]"#));
    assert_refused(
        format!("{{{}}}", Vec::from_iter(tables).join(",")),
        "",
        &["limit", "tables"],
    );
}

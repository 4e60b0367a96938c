use fracfit_data::{Query, Source, limits, read, read_text};

use crate::assert_refused;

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

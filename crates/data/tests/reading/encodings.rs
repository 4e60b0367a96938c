use fracfit_data::{decode, read_text};

use crate::{assert_refused, shown, source};

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn text_is_the_same_however_windows_saved_it() {
    let text = "# Schätzer für März\r\nbeta = 1\r";
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![
        text.into(),
        marked.clone().into_bytes(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    forms.extend(
        [text, &marked]
            .into_iter()
            .flat_map(|text| [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]),
    );
    for bytes in forms {
        assert_eq!(
            decode("sir.toml", &bytes).unwrap(),
            "# Schätzer für März\nbeta = 1\n"
        );
    }
}

#[test]
fn the_users_own_words_tell_the_code_page() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
    for (encoding, name) in [
        (WINDOWS_1250, "Łódź"),
        (WINDOWS_1251, "Омск"),
        (GBK, "湖北"),
        (SHIFT_JIS, "東京"),
    ] {
        let file = format!("region,day,cases\n{name},0,5\nother,0,6\n");
        assert_eq!(
            shown(encoding.encode(&file).0, &format!("where region={name}")),
            "0=5",
            "{name}"
        );
    }
}

#[test]
fn a_file_in_two_encodings_is_refused() {
    let rows = b"region,day,cases\nLe\xf3n,0,5\nLe\xc3\xb3n,1,6\n";
    assert_refused(rows, "where region=León", &["partly UTF-8", "--encoding"]);
    assert_refused(
        [b"\xef\xbb\xbf".as_slice(), rows].concat(),
        "where region=León",
        &["partly UTF-8"],
    );
    assert_eq!(shown(rows, "where region=León; encoding latin1"), "0=5");
}

#[test]
fn characters_and_line_ends_survive_the_edges_of_buffers() {
    let rows: String = (0..9000)
        .map(|day| format!("\"{}\r\né\",{day},1\r\n", "é".repeat(90)))
        .collect();
    let file = format!("note,day,cases\r\n{rows}x,9000,oops\r\n");
    assert_refused(&file, "", &["line 18002"]);
    assert_eq!(shown(&file, "to 8999").split(' ').count(), 9000);
}

#[test]
fn other_formats_are_refused_by_name() {
    assert_refused(b"\x1f\x8b\x08\0", "", &["gzip"]);
    assert_refused("<!DOCTYPE html>\n<p>1,2</p>", "", &["web page"]);
    assert_refused("{\"error\": \"not found\"}", "", &["JSON holds no table"]);
}

#[test]
fn only_regular_files_are_opened() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        read_text(folder.path())
            .unwrap_err()
            .to_string()
            .contains("folder")
    );
    assert!(
        read_text(folder.path().join("absent"))
            .unwrap_err()
            .to_string()
            .contains("no such file")
    );
    #[cfg(unix)]
    {
        let pipe = folder.path().join("pipe");
        assert!(
            std::process::Command::new("mkfifo")
                .arg(&pipe)
                .status()
                .unwrap()
                .success()
        );
        assert!(read_text(pipe).unwrap_err().to_string().contains("pipe"));
    }
}

#[test]
fn the_checksum_is_sha_256() {
    // The first example of FIPS 180.
    assert_eq!(
        source("abc").checksum().unwrap(),
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    );
}

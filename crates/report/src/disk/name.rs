//! Folder names from users' text.

use std::fmt::Write;

use sha2::{Digest, Sha256};

use crate::text::escape;

/// Well within the 255 bytes that file systems allow, to leave room in a Windows path.
const LONGEST: usize = 120;

/// A folder name for `text` that stays inside its parent and is allowed on Linux, macOS and
/// Windows.
///
/// Ordinary names are kept. Any other character becomes `%` and its bytes in hexadecimal, and a
/// very long name ends in a checksum, so different texts give different names. Case is kept too: on
/// a file system that ignores it, `Spain` and `SPAIN` are still one folder.
///
/// ```
/// use fracfit_report::safe_name;
///
/// assert_eq!(safe_name("Côte d'Ivoire"), "Côte d'Ivoire");
/// assert_eq!(safe_name("../etc"), "%2E.%2Fetc");
/// ```
pub fn safe_name(text: &str) -> String {
    if text.is_empty() {
        // No other text gives a `%` without digits after it.
        return "%".into();
    }
    let mut name = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let (first, last) = (at == 0, at + c.len_utf8() == text.len());
        let unfit = escape::is_unprintable(c)
            || r#"%/\:*?"<>|"#.contains(c)
            // A leading dot hides a folder or leaves it, and Windows drops trailing dots and
            // spaces.
            || (first || last) && (c == '.' || c.is_whitespace())
            || first && is_device(text);
        if unfit {
            c.encode_utf8(&mut [0; 4])
                .bytes()
                .for_each(|byte| _ = write!(name, "%{byte:02X}"));
        } else {
            name.push(c);
        }
    }
    if name.len() > LONGEST {
        name.truncate(name.floor_char_boundary(LONGEST - 34));
        name.push_str("%~");
        Sha256::digest(text)
            .iter()
            .take(16)
            .for_each(|byte| _ = write!(name, "{byte:02x}"));
    }
    name
}

/// Whether Windows takes the name for a device, as it does with any extension.
fn is_device(name: &str) -> bool {
    let stem = name
        .split('.')
        .next()
        .unwrap_or(name)
        .trim_end()
        .to_ascii_uppercase();
    let port = stem
        .strip_prefix("COM")
        .or_else(|| stem.strip_prefix("LPT"));
    matches!(
        stem.as_str(),
        "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$"
    ) || port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number))
}

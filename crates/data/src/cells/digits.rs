//! The digits of other scripts, as ASCII.

use std::borrow::Cow;

/// The zero of each script: Arabic, Persian, Devanagari, Bengali, Gurmukhi, Gujarati, Odia, Tamil,
/// Telugu, Kannada, Malayalam, Thai, Lao, Tibetan, Myanmar, Khmer and full width. Unicode puts the
/// other nine digits after it.
const ZEROS: [u32; 17] = [
    0x660, 0x6f0, 0x966, 0x9e6, 0xa66, 0xae6, 0xb66, 0xbe6, 0xc66, 0xce6, 0xd66, 0xe50, 0xed0,
    0xf20, 0x1040, 0x17e0, 0xff10,
];

/// The distance from ASCII to its full-width forms.
const FULL_WIDTH: u32 = 0xfee0;

fn foreign_digit(c: char) -> Option<char> {
    let code = Some(u32::from(c)).filter(|&code| code >= ZEROS[0])?;
    ZEROS
        .iter()
        .find_map(|&zero| char::from_digit(code.checked_sub(zero)?, 10))
}

/// Byte-order marks, and the marks that steer right-to-left text.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A text with its digits, and the punctuation that goes with them, in ASCII.
pub(crate) fn in_ascii(text: &str) -> Cow<'_, str> {
    let has_hidden_marks = text.contains(is_invisible) && text.contains(char::is_numeric);
    if !has_hidden_marks && text.chars().all(|c| foreign_digit(c).is_none()) {
        return text.into();
    }
    let plain = |c: char| match c {
        '٫' => '.',
        // An apostrophe can only be a thousands separator.
        '٬' => '\'',
        '！'..='～' => char::from((u32::from(c) - FULL_WIDTH) as u8),
        _ => foreign_digit(c).unwrap_or(c),
    };
    text.chars()
        .filter(|&c| !is_invisible(c))
        .map(plain)
        .collect()
}

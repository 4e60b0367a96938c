//! Users' text, kept as text in each output format.

use fracfit_diagnostic::{Piece, pieces};

/// Whether a character could drive a terminal, reorder the text around it or make an XML file
/// invalid.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn printable(c: char) -> char {
    match (is_unprintable(c), c.is_whitespace()) {
        (false, _) => c,
        (true, true) => ' ',
        (true, false) => char::REPLACEMENT_CHARACTER,
    }
}

/// One line of printable text.
pub(crate) fn line(text: &str) -> String {
    text.chars().map(printable).collect()
}

/// Printable text that keeps its lines and tabs.
pub(crate) fn block(text: &str) -> String {
    text.chars()
        .filter(|&c| c != '\r')
        .map(|c| {
            if matches!(c, '\n' | '\t') {
                c
            } else {
                printable(c)
            }
        })
        .collect()
}

/// Text for an XML element or a quoted attribute.
pub(crate) fn xml(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars().map(printable) {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            c => out.push(c),
        }
    }
    out
}

/// Text for a Markdown table's cell.
pub(crate) fn markdown(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut chars = text.chars().map(printable).peekable();
    let mut before = ' ';
    while let Some(c) = chars.next() {
        let after = chars.peek().copied().unwrap_or(' ');
        let active = match c {
            '\\' | '`' | '*' | '[' | ']' | '<' | '>' | '|' | '~' | '$' | '&' | '@' => true,
            // Inside a word an underscore is not emphasis, and `gamma_r` reads better without a
            // backslash.
            '_' => !(before.is_alphanumeric() && after.is_alphanumeric()),
            // A bare address would become a link.
            ':' => after == '/',
            '.' => before.eq_ignore_ascii_case(&'w'),
            _ => false,
        };
        if active {
            out.push('\\');
        }
        out.push(c);
        before = c;
    }
    out
}

/// Text that a spreadsheet will not run as a formula. Quoting is left to the CSV writer.
///
/// Where decimals have a comma, a spreadsheet splits lines at semicolons, even between quotation marks
/// that open further left. So what follows a semicolon may start a cell too.
pub(crate) fn spreadsheet(text: &str) -> String {
    let as_text = |cell: &str| {
        let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
        let start = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let mark = if start.starts_with(['=', '+', '-', '@']) && !is_number {
            "'"
        } else {
            ""
        };
        format!("{mark}{cell}")
    };
    Vec::from_iter(line(text).split(';').map(as_text)).join(";")
}

/// A sentence as HTML. Names in backticks become code. Options and commands are marked, so that the
/// service's page can show its own fields in their places.
pub(crate) fn sentence(text: &str) -> String {
    let html = |piece| match piece {
        Piece::Text { text } => xml(text),
        Piece::Code { text } => format!("<code>{}</code>", xml(text)),
        Piece::Command { text, name } => {
            format!(r#"<code data-command="{}">{}</code>"#, xml(name), xml(text))
        }
        Piece::Option { text, name, value } => {
            let value = value.map(|value| format!(r#" data-value="{}""#, xml(value)));
            let spelt = text
                .split('`')
                .enumerate()
                .map(|(index, part)| match index % 2 {
                    0 => xml(part),
                    _ => format!("<code>{}</code>", xml(part)),
                });
            format!(
                r#"<span class="option" data-option="{}"{}>{}</span>"#,
                xml(name),
                value.unwrap_or_default(),
                String::from_iter(spelt)
            )
        }
    };
    pieces(text).into_iter().map(html).collect()
}

/// A rendered template as a file. Templates escape markup, but not control characters.
pub(crate) fn page(html: &str) -> String {
    let suspect = |byte: u8| byte < b' ' && byte != b'\n' || byte >= 0x7f;
    let mut clean = String::with_capacity(html.len() + 1);
    for line in html.split_inclusive('\n') {
        if line.bytes().any(suspect) {
            clean += &block(line)
        } else {
            clean += line
        }
    }
    clean + "\n"
}

//! The LaTeX that a model file gives for a name.

use toml::Spanned;

use crate::{Error, Result, Text};

/// The most characters in a symbol.
const LONGEST_SYMBOL: usize = 100;

/// The formula of a `symbol` key, without any `$` around it.
pub fn read_symbol(text: &Text, entry: Option<&Spanned<String>>) -> Result<Option<String>> {
    let Some(entry) = entry else {
        return Ok(None);
    };
    let symbol = entry.get_ref().trim_matches([' ', '$']);
    let Some(fault) = latex_fault(symbol) else {
        return Ok(Some(symbol.to_owned()));
    };
    Err(
        Error::at(text, entry.span(), format!("this symbol {fault}"))
            .with_help(r"write LaTeX in single quotes, as in symbol = '\beta_{h}'"),
    )
}

fn latex_fault(symbol: &str) -> Option<&'static str> {
    let depth = symbol.chars().try_fold(0_usize, |depth, c| match c {
        '{' => Some(depth + 1),
        '}' => depth.checked_sub(1),
        _ => Some(depth),
    });
    if symbol.is_empty() {
        Some("is empty")
    } else if symbol.contains(char::is_control) {
        Some(r"has a control character: in double quotes, TOML reads \b, \f, \n, \r and \t as such")
    } else if symbol.chars().count() > LONGEST_SYMBOL {
        Some("is longer than 100 characters")
    } else if depth != Some(0) {
        Some("has a brace without its partner")
    } else if symbol.contains(['$', '%', '&', '#']) || symbol.ends_with(['\\', '_', '^']) {
        Some("is not one formula")
    } else {
        None
    }
}

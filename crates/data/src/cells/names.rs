//! Matching the names that users type to those in a file.

use unicode_normalization::UnicodeNormalization;

use super::digits;
use crate::error::{list, quote};

/// A name in a form for comparing. It ignores case, spacing, the kind of apostrophe, and how
/// accents are stored.
pub(crate) fn fold(name: &str) -> String {
    let mut folded = String::new();
    fold_into(name, &mut folded);
    folded
}

/// [`fold`], into a buffer, for the loops that see every row.
pub(crate) fn fold_into(name: &str, folded: &mut String) {
    folded.clear();
    let normal;
    let name = if name.is_ascii() {
        name
    } else {
        let name = digits::in_ascii(name);
        let letters = name.nfkc().flat_map(char::to_lowercase);
        normal = letters
            .map(|c| if matches!(c, '’' | '‘') { '\'' } else { c })
            .collect::<String>();
        &normal
    };
    for word in name.split_ascii_whitespace() {
        if !folded.is_empty() {
            folded.push(' ');
        }
        folded.push_str(word);
    }
    folded.make_ascii_lowercase();
}

/// "did you mean …?" if a name is near, and otherwise all of them under `heading`.
pub(crate) fn suggest<T: AsRef<str>>(wanted: &str, names: &[T], heading: &str) -> String {
    let short = |name: &str| fold(name).chars().take(80).collect::<String>();
    let wanted = short(wanted);
    let nearness = |name: &str| {
        let name = short(name);
        let within =
            wanted.len().min(name.len()) >= 3 && (name.contains(&wanted) || wanted.contains(&name));
        let padded = name.trim_start_matches('0') == wanted.trim_start_matches('0');
        strsim::normalized_damerau_levenshtein(&wanted, &name).max(if within || padded {
            0.7
        } else {
            0.0
        })
    };
    let mut near: Vec<_> = names
        .iter()
        .map(|name| (nearness(name.as_ref()), name.as_ref()))
        .collect();
    near.retain(|&(nearness, _)| nearness >= 0.6);
    near.sort_by(|a, b| b.0.total_cmp(&a.0));
    match near
        .iter()
        .take(3)
        .map(|(_, name)| quote(name))
        .collect::<Vec<_>>()
    {
        near if near.is_empty() => format!("{heading} {}", list(names)),
        near => format!("did you mean {}?", near.join(" or ")),
    }
}

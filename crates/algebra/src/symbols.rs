//! The symbol that a paper would print for each name.

use indexmap::IndexMap;

use crate::greek::{greek_command, greek_letter};

/// The name of the order in expressions.
pub(crate) const ORDER: &str = "order";

/// The order gets the first of these that no name of the model has.
const ORDER_SYMBOLS: [&str; 6] = [
    r"\alpha",
    r"\nu",
    "q",
    r"\vartheta",
    r"\varrho",
    r"\varsigma",
];

/// A Greek name of at least this length takes a small letter after it as a subscript, as `betah` does. Shorter ones
/// would turn words such as `nut` into symbols.
const UNMISTAKABLE_LENGTH: usize = 4;

/// A model's names, each with its LaTeX and what it stands for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symbols(IndexMap<String, Symbol>);

#[derive(Clone, Debug, PartialEq)]
struct Symbol {
    latex: String,
    about: Option<String>,
}

impl Symbols {
    /// Adds a name, unless it is known. Without `latex`, its symbol follows from the name.
    pub fn add(&mut self, name: &str, latex: Option<&str>, about: Option<&str>) {
        self.0.entry(name.to_owned()).or_insert_with(|| Symbol {
            latex: latex.map_or_else(|| symbol_of(name), str::to_owned),
            about: about.map(str::to_owned),
        });
    }

    /// Gives a name another symbol.
    pub fn rename(&mut self, name: &str, latex: &str) {
        self.add(name, None, None);
        self.0[name].latex = latex.to_owned();
    }

    /// Whether the name has been added.
    pub fn knows(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Whether some name has this symbol.
    pub fn is_taken(&self, latex: &str) -> bool {
        self.0.values().any(|symbol| symbol.latex == latex)
    }

    /// The LaTeX of any name.
    pub fn latex(&self, name: &str) -> String {
        match self.0.get(name) {
            Some(symbol) => symbol.latex.clone(),
            None if name == ORDER => {
                let free = ORDER_SYMBOLS
                    .into_iter()
                    .find(|latex| !self.is_taken(latex));
                free.unwrap_or(r"\mathrm{order}").into()
            }
            None => symbol_of(name),
        }
    }

    /// The LaTeX of the order of one compartment or group.
    pub fn order_of(&self, name: &str) -> String {
        let (order, part) = (self.latex(ORDER), self.latex(name));
        let plain = format!("{order}_{{{part}}}");
        match self.is_taken(&plain) {
            true => format!("{order}({part})"),
            false => plain,
        }
    }

    /// What a name stands for, if the model says.
    pub fn about(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.about.as_deref()
    }
}

/// `mu_M` gives `\mu_{M}`, `rho1` gives `\rho_{1}`, `Sv` gives `S_{v}`, and a word is set upright.
fn symbol_of(name: &str) -> String {
    // A subscript digit, as in `β₀`, is that digit.
    let digit = |c: char| {
        u32::from(c)
            .checked_sub('₀'.into())
            .and_then(|value| char::from_digit(value, 10))
    };
    let name = &String::from_iter(name.chars().map(|c| digit(c).unwrap_or(c)));
    let (first, rest) = name.split_once('_').unwrap_or((name, ""));
    let (stem, attached) = split_stem(first);
    let indices = Vec::from_iter(
        [attached]
            .into_iter()
            .chain(rest.split('_'))
            .filter(|part| !part.is_empty()),
    );
    let is_phrase = letter(stem).is_none() && indices.iter().any(|part| part.chars().count() > 2);
    if stem.is_empty() || is_phrase || name.ends_with('_') {
        return upright(name);
    }
    let stem = letter(stem).unwrap_or_else(|| upright(stem));
    let index = |part: &&str| match letter(part) {
        Some(letter) => letter,
        None if part.is_ascii() && part.chars().filter(char::is_ascii_alphabetic).count() <= 2 => {
            (*part).to_owned()
        }
        None => upright(part),
    };
    match indices.is_empty() {
        true => stem,
        false => format!(
            "{stem}_{{{}}}",
            Vec::from_iter(indices.iter().map(index)).join(",")
        ),
    }
}

/// A name without underscores as its stem, and the subscript that is attached to that.
fn split_stem(word: &str) -> (&str, &str) {
    let is_split = |&at: &usize| {
        let (stem, index) = word.split_at(at);
        let letters = index.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_short_word = stem.is_ascii() && (2..UNMISTAKABLE_LENGTH).contains(&stem.len());
        let is_small = |text: &str| text.is_ascii() && text.starts_with(char::is_lowercase);
        letter(stem).is_some()
            && match letters.chars().count() {
                0 => true,
                // Two small letters are a word, and two capitals are an abbreviation.
                1 if stem.len() == 1 => is_small(stem) != is_small(letters),
                1 => !(is_short_word && is_small(letters)),
                _ => false,
            }
    };
    let mut places = word
        .char_indices()
        .skip(1)
        .map(|(at, _)| at)
        .filter(|_| letter(word).is_none());
    let digits_start = word.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    word.split_at(places.find(is_split).unwrap_or(digits_start))
}

/// The LaTeX of one Latin or Greek letter, or of a Greek letter's name.
fn letter(word: &str) -> Option<String> {
    let mut characters = word.chars();
    match (characters.next()?, characters.next()) {
        (only, None) if only.is_ascii_alphabetic() => Some(word.to_owned()),
        (only, None) => greek_command(only).map(|command| format!(r"\{command}")),
        _ => greek_letter(word).map(|_| format!(r"\{word}")),
    }
}

fn upright(word: &str) -> String {
    let is_greek = |c: char| greek_command(c).is_some();
    let command = if word.chars().all(|c| c.is_ascii() || is_greek(c)) {
        "mathrm"
    } else {
        "textrm"
    };
    let escaped = |c: char| match greek_command(c) {
        Some(name) => format!(r"\ensuremath{{\{name}}}"),
        None if c.is_alphanumeric() || !c.is_ascii() => c.to_string(),
        None if c == '_' => r"\_".into(),
        None => r"\,".into(),
    };
    format!(
        r"\{command}{{{}}}",
        String::from_iter(word.chars().map(escaped))
    )
}

//! Symbols in a figure's text: italics, Greek letters, subscripts and superscripts, from a little LaTeX.
//!
//! A letter that is italic, lowered or raised is stored as one character of Unicode's private plane 15. So text with
//! symbols is still a `String`, which is measured, wrapped and shortened like any other.

use std::iter::Peekable;
use std::str::Chars;

use fracfit_algebra::{Piece, greek_letter};

const PRIVATE_PLANE: u32 = 0xF_0000;
/// Each form has this many characters there. They reach beyond the mathematical operators.
const CHARACTERS: u32 = 0x2400;

/// Braces inside one another, beyond which they are shown as they are.
const MAX_DEPTH: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Level {
    Line,
    Lowered,
    Raised,
}

impl Level {
    const ALL: [Self; 3] = [Self::Line, Self::Lowered, Self::Raised];

    /// The size of its letters, relative to the text's.
    pub fn scale(self) -> f64 {
        if self == Self::Line { 1.0 } else { 0.77 }
    }

    /// Its height above the line, in ems.
    pub fn rise(self) -> f64 {
        match self {
            Self::Line => 0.0,
            Self::Lowered => -0.22,
            Self::Raised => 0.41,
        }
    }
}

/// How a letter is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Form {
    pub level: Level,
    pub is_italic: bool,
}

impl Form {
    const PLAIN: Self = Self {
        level: Level::Line,
        is_italic: false,
    };

    fn encode(self, letter: char) -> char {
        let form = 2 * self.level as u32 + u32::from(self.is_italic);
        let is_marked = self != Self::PLAIN && u32::from(letter) < CHARACTERS;
        (char::from_u32(PRIVATE_PLANE + form * CHARACTERS + u32::from(letter))
            .filter(|_| is_marked))
        .unwrap_or(letter)
    }
}

/// A stored character's form and letter.
pub(super) fn decode(stored: char) -> (Form, char) {
    let decoded = || {
        let offset = u32::from(stored).checked_sub(PRIVATE_PLANE)?;
        let form = offset / CHARACTERS;
        let level = *Level::ALL.get(form as usize / 2)?;
        Some((
            Form {
                level,
                is_italic: form % 2 == 1,
            },
            char::from_u32(offset % CHARACTERS)?,
        ))
    };
    decoded().unwrap_or((Form::PLAIN, stored))
}

/// A text as stretches of one form. Each has a shift along the line, which puts a superscript above the subscript
/// before it. `width` measures a stretch.
pub(super) fn runs(text: &str, width: impl Fn(Form, &str) -> f64) -> Vec<(Form, String, f64)> {
    let mut runs: Vec<(Form, String, f64)> = Vec::new();
    for (form, letter) in text.chars().map(decode) {
        match runs.last_mut() {
            Some((last, run, _)) if *last == form => run.push(letter),
            _ => runs.push((form, letter.into(), 0.0)),
        }
    }
    let (mut lowered, mut overhang, mut previous) = (0.0, 0.0_f64, Level::Line);
    for (form, run, shift) in &mut runs {
        match (previous, form.level) {
            (Level::Lowered, Level::Raised) => (*shift, overhang) = (-lowered, lowered),
            (Level::Raised, Level::Line | Level::Lowered) => {
                *shift = std::mem::take(&mut overhang).max(0.0)
            }
            _ => {}
        }
        lowered = if form.level == Level::Lowered {
            lowered + width(*form, run)
        } else {
            0.0
        };
        overhang -= if form.level == Level::Raised {
            width(*form, run)
        } else {
            0.0
        };
        previous = form.level;
    }
    runs
}

/// A text's letters, all on the line.
pub(super) fn letters(text: &str) -> String {
    text.chars().map(|stored| decode(stored).1).collect()
}

/// A text as an exponent.
pub(super) fn raised(text: &str) -> String {
    text.chars()
        .map(|letter| {
            Form {
                level: Level::Raised,
                is_italic: false,
            }
            .encode(letter)
        })
        .collect()
}

pub(super) fn from_pieces(pieces: &[Piece]) -> String {
    let set = |piece: &Piece| match piece {
        Piece::Text(text) => text.clone(),
        Piece::Math(latex) => from_latex(latex),
    };
    pieces.iter().map(set).collect()
}

pub(super) fn from_latex(latex: &str) -> String {
    let mut reader = Reader {
        rest: latex.chars().peekable(),
        out: String::new(),
        depth: 0,
        has_operand: false,
    };
    while reader.rest.peek().is_some() {
        reader.item(Level::Line, Mode::Math);
    }
    reader.out
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Math,
    Upright,
    /// Spaces and signs stay as they are.
    Words,
}

struct Reader<'a> {
    rest: Peekable<Chars<'a>>,
    out: String,
    depth: usize,
    /// Whether a sign would now stand between two operands.
    has_operand: bool,
}

impl Reader<'_> {
    fn put(&mut self, text: &str, level: Level, mode: Mode) {
        for letter in text.chars() {
            let is_variable =
                letter.is_ascii_alphabetic() || (letter.is_lowercase() && letter >= 'α');
            self.out.push(
                Form {
                    level,
                    is_italic: mode == Mode::Math && is_variable,
                }
                .encode(letter),
            );
            self.has_operand = !matches!(letter, '(' | '[' | ' ');
        }
    }

    fn sign(&mut self, sign: &str, level: Level) {
        let gap = if self.has_operand && level == Level::Line {
            " "
        } else {
            ""
        };
        self.put(&format!("{gap}{sign}{gap}"), level, Mode::Upright);
    }

    /// Reads one character, command or group.
    fn item(&mut self, level: Level, mode: Mode) {
        while mode != Mode::Words && self.rest.next_if_eq(&' ').is_some() {}
        let Some(next) = self.rest.next() else { return };
        self.depth += 1;
        let script = |inner: Level| if level == Level::Line { inner } else { level };
        match next {
            _ if self.depth > MAX_DEPTH => self.out.push(next),
            '{' => {
                while self.rest.next_if_eq(&'}').is_none() && self.rest.peek().is_some() {
                    if mode == Mode::Words || self.rest.next_if_eq(&' ').is_none() {
                        self.item(level, mode);
                    }
                }
                self.has_operand = true;
            }
            '\\' => self.command(level, mode),
            _ if mode == Mode::Words => self.put(&next.to_string(), level, mode),
            '_' => self.item(script(Level::Lowered), mode),
            '^' if self.rest.next_if_eq(&'*').is_some() => self.put("*", level, mode),
            '^' => self.item(script(Level::Raised), mode),
            '-' => self.sign("−", level),
            '+' | '=' | '<' | '>' => self.sign(&next.to_string(), level),
            ',' if level == Level::Line => self.put(", ", level, mode),
            // Beside an italic I, a close slash would read as another.
            '/' if level == Level::Line => self.put("\u{2009}/\u{2009}", level, mode),
            '\'' => self.put("′", level, mode),
            _ => self.put(&next.to_string(), level, mode),
        }
        self.depth -= 1;
    }

    fn command(&mut self, level: Level, mode: Mode) {
        let mut name = String::from_iter(std::iter::from_fn(|| {
            self.rest.next_if(char::is_ascii_alphabetic)
        }));
        if name.is_empty() {
            name.extend(self.rest.next());
        }
        let accent = match name.as_str() {
            "hat" | "widehat" => Some("\u{302}"),
            "tilde" | "widetilde" => Some("\u{303}"),
            "bar" | "overline" => Some("\u{304}"),
            "dot" => Some("\u{307}"),
            _ => None,
        };
        match name.as_str() {
            _ if accent.is_some() => {
                self.item(level, mode);
                self.out
                    .extend(accent.unwrap_or_default().chars().map(|mark| {
                        Form {
                            level,
                            is_italic: true,
                        }
                        .encode(mark)
                    }));
            }
            "mathrm" | "operatorname" | "mathsf" | "mathbf" => self.item(level, Mode::Upright),
            "text" | "textrm" => self.item(level, Mode::Words),
            "mathcal" | "mathit" | "mathbb" | "boldsymbol" | "ensuremath" => {
                self.item(level, Mode::Math)
            }
            "frac" => {
                self.bracketed(level, mode);
                self.put("/", level, mode);
                self.bracketed(level, mode);
            }
            "sqrt" => {
                self.put("√", level, mode);
                self.bracketed(level, mode);
            }
            "left" | "right" | "!" => {}
            "," | ";" | " " | "quad" => self.put(" ", level, mode),
            "times" => self.sign("×", level),
            "cdot" => self.sign("·", level),
            "pm" => self.sign("±", level),
            "le" | "leq" => self.sign("≤", level),
            "ge" | "geq" => self.sign("≥", level),
            "approx" => self.sign("≈", level),
            "infty" => self.put("∞", level, mode),
            "prime" => self.put("′", level, mode),
            "ast" | "star" => self.put("*", level, mode),
            "lfloor" => self.put("floor(", level, Mode::Upright),
            "rfloor" => self.put(")", level, mode),
            "backslash" => self.put("\\", level, mode),
            _ => match greek_letter(&name) {
                Some(letter) => self.put(&letter.to_string(), level, Mode::Math),
                None => self.put(&name, level, Mode::Upright),
            },
        }
    }

    /// Reads one item, in brackets if it has a sign in it.
    fn bracketed(&mut self, level: Level, mode: Mode) {
        let start = self.out.len();
        self.has_operand = false;
        self.item(level, mode);
        if letters(&self.out[start..]).contains(['+', '−', '/']) {
            self.out.insert(
                start,
                Form {
                    level,
                    is_italic: false,
                }
                .encode('('),
            );
            self.put(")", level, mode);
        }
    }
}

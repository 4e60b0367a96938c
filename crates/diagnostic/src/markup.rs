//! The markup of messages, for front ends that are not a command line.
//!
//! A message is written once, for the command line. It has names in backticks, and options as they
//! are typed. A web page shows the first as code, and the second under its fields' labels.

use schemars::JsonSchema;
use serde::Serialize;

/// How a command in backticks begins.
const PROGRAM: &str = "fracfit ";

/// How the key of a study file ends, in brackets after its option.
const KEY_ENDING: &str = " in a study)";

/// The values of options that are words. Any other word after an option belongs to the sentence.
const KEYWORDS: [&str; 6] = ["zero", "new", "total", "current", "start", "row"];

/// The words that stand for a value which the user has to find.
const PLACEHOLDERS: [&str; 3] = ["PEOPLE", "DATE", "NAME=VALUE"];

/// One part of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Piece<'a> {
    /// Plain words.
    Text {
        /// The words.
        text: &'a str,
    },
    /// A name or a formula.
    Code {
        /// What stands between the backticks.
        text: &'a str,
    },
    /// One of fracfit's commands.
    Command {
        /// What stands between the backticks, such as `fracfit show measles`.
        text: &'a str,
        /// The command's name, such as `show`.
        name: &'a str,
    },
    /// An option.
    Option {
        /// As the command line's user reads it, such as ``--to 2020-05-01 (`to` in a study)``.
        text: &'a str,
        /// Its name, such as `to`.
        name: &'a str,
        /// The value that the message gives it.
        value: Option<&'a str>,
    },
}

/// A message's parts, in their order.
pub fn pieces(message: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut text_start, mut position) = (Vec::new(), 0, 0);
    while let Some(character) = message[position..].chars().next() {
        let follows_word = message[..position].ends_with(is_in_word);
        let rest = &message[position..];
        let marked = in_backticks(rest).or_else(|| option(rest).filter(|_| !follows_word));
        let Some((piece, length)) = marked else {
            position += character.len_utf8();
            continue;
        };
        let text = &message[text_start..position];
        pieces.extend((!text.is_empty()).then_some(Piece::Text { text }));
        pieces.push(piece);
        position += length;
        text_start = position;
    }
    let text = &message[text_start..];
    pieces.extend((!text.is_empty()).then_some(Piece::Text { text }));
    pieces
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '-' | '_')
}

/// The code or command at the start of `rest`, with its length in bytes.
fn in_backticks(rest: &str) -> Option<(Piece<'_>, usize)> {
    let (text, _) = rest.strip_prefix('`')?.split_once('`')?;
    let command = text.strip_prefix(PROGRAM).map(first_word);
    let piece = command.map_or(Piece::Code { text }, |name| Piece::Command { text, name });
    Some((piece, text.len() + "``".len()))
}

/// The option at the start of `rest`, with its length in bytes.
fn option(rest: &str) -> Option<(Piece<'_>, usize)> {
    let name = first_word(rest.strip_prefix("--")?);
    name.starts_with(|first: char| first.is_ascii_lowercase())
        .then_some(())?;
    let mut length = "--".len() + name.len();

    let next = rest[length..].strip_prefix(' ').map_or("", first_word);
    let is_value =
        next.starts_with(|first: char| first.is_ascii_digit()) || KEYWORDS.contains(&next);
    if is_value || PLACEHOLDERS.contains(&next) {
        length += " ".len() + next.len();
    }
    let bracket = rest[length..].split_inclusive(')').next().unwrap_or("");
    if bracket.starts_with(" (") && bracket.ends_with(KEY_ENDING) {
        length += bracket.len();
    }
    let (text, value) = (&rest[..length], is_value.then_some(next));
    Some((Piece::Option { text, name, value }, length))
}

/// The word at the start of a text, without the punctuation after it. `0.95` and `A=B` are words.
fn first_word(text: &str) -> &str {
    let mut words =
        text.split(|character| !is_in_word(character) && !matches!(character, '.' | '='));
    words.next().unwrap_or("").trim_end_matches('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(message: &str) -> Vec<(&str, &str, Option<&str>)> {
        let option = |piece| match piece {
            Piece::Option { text, name, value } => Some((text, name, value)),
            _ => None,
        };
        pieces(message).into_iter().filter_map(option).collect()
    }

    #[test]
    fn an_option_takes_its_value_and_its_key_and_no_other_word() {
        assert_eq!(
            options(
                "end with --to 2020-05-01 (`to` in a study), or use --from and --population PEOPLE."
            ),
            [
                (
                    "--to 2020-05-01 (`to` in a study)",
                    "to",
                    Some("2020-05-01")
                ),
                ("--from", "from", None),
                ("--population PEOPLE", "population", None),
            ]
        );
        assert_eq!(
            options("raise --acceptance 0.95."),
            [("--acceptance 0.95", "acceptance", Some("0.95"))]
        );
    }

    #[test]
    fn a_users_text_is_never_an_option() {
        assert_eq!(options("`--to 5` is no number, nor is a--b, -- or --5"), []);
        assert_eq!(pieces("é ` alone"), [Piece::Text { text: "é ` alone" }]);
    }

    #[test]
    fn a_command_is_told_from_other_code() {
        let (text, name) = ("fracfit show flu", "show");
        let expected = [
            Piece::Command { text, name },
            Piece::Text { text: " has " },
            Piece::Code { text: "gamma" },
        ];
        assert_eq!(pieces("`fracfit show flu` has `gamma`"), expected);
    }
}

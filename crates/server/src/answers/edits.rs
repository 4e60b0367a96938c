//! Changes to a study's text that leave its comments and its other keys as they are.

use std::sync::Arc;

use fracfit_diagnostic::{Error, Text};
use schemars::JsonSchema;
use serde::Serialize;
use toml_edit::{Decor, DocumentMut, Item, Table};

use super::reply::Reply;
use crate::fields::{EDITS, Takes};
use crate::form::Form;
use crate::problem::Answer;
use crate::service::Service;
use crate::turns::Turns;
use crate::watch::Watch;

/// A study after some changes.
#[derive(Serialize, JsonSchema)]
pub struct Edited {
    /// Its file.
    study: String,
    /// The model that it names.
    model: Option<String>,
    /// The keys that were not changed, since `study` has a value of its own for them.
    kept: Vec<String>,
}

impl Reply for Edited {
    const PATH: &str = "/v1/edits";
    const OPERATION: [&str; 2] = [
        "edit",
        "Changes the `model` of a `study`, or the keys that a later draft has changed.",
    ];
    const TAKES: Takes = Takes {
        needs: &[&["study"]],
        groups: &[EDITS],
    };

    fn turns(service: &Service) -> &Turns {
        &service.reading
    }

    fn to(form: &Form, _: &Service, _: &Arc<Watch>) -> Answer<Self> {
        let name = form.given("name").unwrap_or("study.toml");
        let (mut study, mut kept) = (parse(name, form.text("study")?)?, Vec::new());
        if form.given("before").or(form.given("after")).is_some() {
            let before = parse("before", form.text("before")?)?;
            let after = parse("after", form.text("after")?)?;
            update(&mut study, &before, &after, &mut kept);
        }
        let model_of = |study: &DocumentMut| study.get("model")?.as_str().map(str::to_owned);
        if let Some(model) = form
            .given("model")
            .filter(|&model| model_of(&study).as_deref() != Some(model))
        {
            replace(&mut study["model"], toml_edit::value(model));
        }
        Ok(Self {
            model: model_of(&study),
            study: study.to_string(),
            kept,
        })
    }
}

fn parse(name: &str, content: &str) -> Result<DocumentMut, Error> {
    let text = Text::new(name, content.replace("\r\n", "\n"));
    let placed = |error: toml_edit::TomlError| {
        Error::at(
            &text,
            error.span().unwrap_or_default(),
            error.message().trim(),
        )
    };
    text.content().parse().map_err(placed)
}

/// Changes in the user's `table` whatever differs between the drafts `before` and `after`. A key or a
/// comment that the user has changed too stays, and `kept` gets the key.
fn update(table: &mut Table, before: &Table, after: &Table, kept: &mut Vec<String>) {
    update_comments(table.decor_mut(), before.decor(), after.decor());
    let removed = before.iter().filter(|(key, _)| !after.contains_key(key));
    let mut has_new_keys = false;
    for (key, _) in after.iter().chain(removed) {
        let [old, new] = [before, after].map(|draft| draft.get(key));
        if let Some((inner, (old, new))) = (table.get_mut(key).and_then(first_table_mut))
            .zip(old.and_then(first_table).zip(new.and_then(first_table)))
        {
            update(inner, old, new, kept);
            continue;
        }
        let [users, old_value, new_value] =
            [table.get(key), old, new].map(|item| item.map(written));
        if new_value == old_value || new_value == users {
            if let (Some(mut users), Some(old), Some(new)) =
                (table.key_mut(key), before.key(key), after.key(key))
            {
                update_comments(users.leaf_decor_mut(), old.leaf_decor(), new.leaf_decor());
            }
        } else if users != old_value {
            kept.push(key.to_owned());
        } else if let Some((new_key, new)) = after.get_key_value(key) {
            match table.get_mut(key) {
                Some(item) => replace(item, new.clone()),
                None => has_new_keys |= table.insert_formatted(new_key, new.clone()).is_none(),
            }
        } else {
            table.remove(key);
        }
    }
    if has_new_keys {
        let place = |key: &str| after.iter().take_while(|(other, _)| *other != key).count();
        table.sort_values_by(|a, _, b, _| place(a).cmp(&place(b)));
    }
}

/// Replaces an item. A value keeps the spaces and the comment beside it.
fn replace(item: &mut Item, mut new: Item) {
    if let (Some(old), Some(new)) = (item.as_value(), new.as_value_mut()) {
        new.decor_mut().clone_from(old.decor());
    }
    *item = new;
}

/// Like [`update`], for the comments above a key or a table.
fn update_comments(users: &mut Decor, before: &Decor, after: &Decor) {
    let comments = |decor: &Decor| {
        decor
            .prefix()
            .and_then(|raw| raw.as_str())
            .unwrap_or("")
            .to_owned()
    };
    if comments(users) == comments(before) {
        users.set_prefix(comments(after));
    }
}

/// An item as it is written, without the spaces and the comment around it.
fn written(item: &Item) -> String {
    let bare = |value: &toml_edit::Value| value.clone().decorated("", "").to_string();
    item.as_value().map_or_else(|| item.to_string(), bare)
}

/// A table, or the first of a list of them. A draft has only one `[[observe]]`.
fn first_table(item: &Item) -> Option<&Table> {
    item.as_table()
        .or_else(|| item.as_array_of_tables()?.get(0))
}

fn first_table_mut(item: &mut Item) -> Option<&mut Table> {
    match item {
        Item::ArrayOfTables(tables) => tables.get_mut(0),
        other => other.as_table_mut(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BEFORE: &str = "model = 'sir'\n[data]\nfile = 'a.csv'\nto = 9\nsum = true\n# old note\n[[observe]]\nmodel = 'I'\n";
    const AFTER: &str = "model = 'seir'\n[data]\nfile = 'a.csv'\nfrom = 2\nto = 8\n# new note\n[[observe]]\nmodel = 'E'\n";

    fn updated(edited: &str) -> (String, Vec<String>) {
        let [mut study, before, after] =
            [edited, BEFORE, AFTER].map(|text| parse("s", text).unwrap());
        let mut kept = Vec::new();
        update(&mut study, &before, &after, &mut kept);
        (study.to_string(), kept)
    }

    #[test]
    fn a_new_draft_changes_its_own_keys_and_leaves_the_users_tables_and_comments() {
        let mine = "\n# mine\n[fits.integer] # too\n";
        assert_eq!(
            updated(&format!("{BEFORE}{mine}")),
            (format!("{AFTER}{mine}"), vec![])
        );
    }

    #[test]
    fn a_value_that_changes_keeps_the_comment_beside_it() {
        let (text, _) = updated(&BEFORE.replace("to = 9", "to = 9 # mine"));
        assert_eq!(text, AFTER.replace("to = 8", "to = 8 # mine"));
    }

    #[test]
    fn a_key_that_both_have_changed_keeps_the_users_value_and_is_named() {
        let (text, kept) = updated(&BEFORE.replace("to = 9", "to = [\n  7,\n]"));
        assert_eq!(text, AFTER.replace("to = 8", "to = [\n  7,\n]"));
        assert_eq!(kept, ["to"]);
    }
}

//! Every option of a request can be given in every front end.
//!
//! The request types, such as `Draft` and `Outlook`, are the list of options. When one gains a field,
//! these tests name each place that lacks it.

use std::fs;

use fracfit_study::{
    Draft, Options, Outlook, Query, Sampling, Scenario, Sensitivity, Simulation, StayData,
};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::support::server::Server;
use crate::support::workspace::{Workspace, root, words};

/// A request's fields, from the message with which it refuses any other.
fn fields<T: DeserializeOwned>() -> Vec<String> {
    let refusal = serde_json::from_str::<T>(r#"{ "?": 0 }"#)
        .err()
        .unwrap()
        .to_string();
    let names: Vec<String> = refusal
        .split('`')
        .skip(3)
        .step_by(2)
        .map(str::to_owned)
        .collect();
    assert!(!names.is_empty(), "{refusal}");
    names
}

/// One request type, and where its options stand.
struct Request {
    fields: Vec<String>,
    command: &'static str,
    /// The Python files that take it.
    python: &'static [&'static str],
    /// The route whose form has its fields. Other requests reach the service as JSON, whole.
    route: Option<&'static str>,
    /// Fields that are no options: other requests, and what fracfit sets itself.
    not_options: &'static [&'static str],
}

fn requests() -> Vec<Request> {
    let request = |fields, command, python, route, not_options| Request {
        fields,
        command,
        python,
        route,
        not_options,
    };
    vec![
        request(fields::<Query>(), "fit", &["_requests"], None, &[]),
        request(fields::<Draft>(), "fit", &["_requests"], None, &["query"]),
        // `data` and `kind` are those of a draft.
        request(
            fields::<StayData>(),
            "stay",
            &["_calls"],
            None,
            &["query", "data", "kind"],
        ),
        request(
            fields::<Options>(),
            "fit",
            &["_requests"],
            Some("/v1/fits"),
            &[],
        ),
        request(
            fields::<Outlook>(),
            "forecast",
            &["_forecasts"],
            Some("/v1/forecasts"),
            &["as_of"],
        ),
        request(
            fields::<Sampling>(),
            "sample",
            &["_posterior"],
            Some("/v1/samples"),
            &[],
        ),
        request(
            fields::<Simulation>(),
            "simulate",
            &["_setups"],
            None,
            &["scenario"],
        ),
        request(fields::<Scenario>(), "simulate", &["_setups"], None, &[]),
        request(
            fields::<Sensitivity>(),
            "sensitivity",
            &["_setups"],
            None,
            &["scenario"],
        ),
    ]
}

impl Request {
    fn options(&self) -> impl Iterator<Item = &str> {
        let names = self.fields.iter().map(String::as_str);
        names.filter(|name| !self.not_options.contains(name))
    }
}

/// A field's name on the command line and on the page.
fn flag(field: &str) -> String {
    match field {
        "filters" => "where",
        "interventions" => "intervention",
        "streams" => "stream",
        "population_column" => "population",
        "changes" => "change",
        "orders" => "order",
        "q" => "cpc-q",
        same => same,
    }
    .replace('_', "-")
}

/// Its name in Python.
fn keyword(field: &str) -> &str {
    match field {
        "from" => "start",
        "population_column" => "population",
        "to" => "end",
        "filters" => "where",
        "changes" => "change",
        "orders" => "order",
        "q" => "cpc_q",
        same => same,
    }
}

fn source(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// Whether a text has a word that no letter, digit or hyphen goes on from.
fn has_word(text: &str, word: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphanumeric() && !"-_".contains(c));
    words.any(|found| found == word)
}

#[test]
fn the_command_line_python_the_service_and_the_manual_have_every_option() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, &[]);
    let api: Value = serde_json::from_str(&server.get("/openapi.json")).unwrap();
    let pages = fs::read_dir(root().join("docs")).unwrap();
    let manual: String = pages
        .filter_map(|page| fs::read_to_string(page.unwrap().path()).ok())
        .collect();

    let mut lacking = Vec::new();
    for request in requests() {
        let help = workspace.ok(&[request.command, "--help"]);
        for field in request.options() {
            let option = format!("--{}", flag(field));
            if !has_word(&help, &option) {
                lacking.push(format!("`fracfit {}` lacks {option}", request.command));
            }
            if !has_word(&manual, &option) {
                lacking.push(format!("docs/ lacks {option}"));
            }
            for module in request.python {
                let path = format!("crates/python/python/fracfit/{module}.py");
                if !source(&path).contains(&format!(" {}: ", keyword(field))) {
                    lacking.push(format!("{path} lacks {}", keyword(field)));
                }
            }
            // The service's threads are its operator's to choose.
            if let Some(route) = request.route.filter(|_| field != "threads") {
                let form =
                    &api["paths"][route]["post"]["requestBody"]["content"]["multipart/form-data"];
                if form["schema"]["properties"][field].is_null() {
                    lacking.push(format!(
                        "{route} in crates/server/src/fields.rs lacks {field}"
                    ));
                }
            }
        }
    }
    assert!(lacking.is_empty(), "{lacking:#?}");
}

#[test]
fn the_page_has_a_field_for_every_option_of_a_draft() {
    /// The page has its own controls for the first five. The others are edits to the study.
    const WITHOUT_FIELD: [&str; 7] = [
        "data",
        "filters",
        "sum",
        "count",
        "fix",
        "free",
        "smoothing",
    ];
    let [page, script] =
        ["index.html", "fields.js"].map(|name| source(&format!("crates/server/page/{name}")));
    let mut lacking = Vec::new();
    for request in &requests()[..2] {
        for id in request
            .options()
            .filter(|field| !WITHOUT_FIELD.contains(field))
            .map(flag)
        {
            if !page.contains(&format!(r#"id="{id}""#)) {
                lacking.push(format!("index.html lacks a field with the id {id}"));
            }
            // The operators go with the form of a fit, since a study without fields takes them too.
            if id != "operators" && !script.contains(&format!(r#""{id}""#)) {
                lacking.push(format!("fields.js does not send {id}"));
            }
        }
    }
    assert!(lacking.is_empty(), "{lacking:#?}");
}

#[test]
fn every_option_for_reading_a_file_reaches_the_study_that_init_writes() {
    let workspace = Workspace::new();
    workspace.table("cases,region,issued,after_0,after_1", 20, |day| {
        format!(
            "{},north,2020-05-01,{day},1",
            40.0 - (day - 9.0).abs() * 3.0
        )
    });
    for field in fields::<Query>() {
        let value = match field.as_str() {
            "sum" | "count" => "",
            "time" => "day",
            "from" | "sheet" => "1",
            "to" => "18",
            "date_format" => "number",
            "decimal" => ".",
            "encoding" => "utf-8",
            "versions" => "issued",
            "triangle" => "after_",
            "as_of" => "2020-05-02 --versions issued",
            "filters" => "region=north",
            "missing" => "zero",
            "time_unit" => "week",
            "dates" => "end",
            "year" => "2020",
            new => panic!("give this test a value for `{new}`"),
        };
        let time = if field == "time" { "" } else { "--time day" };
        let column = if ["triangle", "count"].contains(&field.as_str()) {
            ""
        } else {
            "--column cases"
        };
        let line = format!(
            "init --data data.csv --model sir --kind new {time} {column} --{} {value}",
            flag(&field)
        );
        let study: toml::Table = workspace.ok(&words(&line)).parse().unwrap();
        let written = study["data"]
            .get(flag(&field).replace('-', "_"))
            .map(ToString::to_string);
        let given = value.split([' ', '=']).next().unwrap();
        assert!(
            written.is_some_and(|written| written.contains(given)),
            "{line}\n{study}"
        );
    }
}

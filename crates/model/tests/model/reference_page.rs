use fracfit_model::{limits, model_schema};

use crate::setup::{BUILT_INS, model, project_file};

#[test]
fn every_example_on_the_reference_page_is_a_valid_model() {
    let page = project_file("docs/models.md");
    let examples: Vec<_> = page
        .split("```toml")
        .skip(1)
        .map(|rest| model(rest.split("```").next().unwrap()))
        .collect();
    assert!(examples.len() >= 2);
}

#[test]
fn the_reference_page_names_every_key_built_in_and_limit() {
    let page = project_file("docs/models.md");
    let schema = model_schema().to_value();
    let tables = schema["$defs"]
        .as_object()
        .unwrap()
        .values()
        .chain([&schema]);
    let keys: Vec<_> = tables
        .filter_map(|table| table["properties"].as_object())
        .flat_map(|keys| keys.keys())
        .collect();
    assert!(keys.len() > 20);
    for name in keys.into_iter().map(String::as_str).chain(BUILT_INS) {
        assert!(
            page.contains(&format!("`{name}`")) || page.contains(&format!("`[{name}]`")),
            "{name}"
        );
    }
    let counts = [
        limits::MAX_COMPARTMENTS,
        limits::MAX_FLOWS,
        limits::MAX_PARAMETERS,
        limits::MAX_EXPRESSION_DEPTH,
        limits::MAX_DEFINE_DEPTH,
        limits::MAX_OPERATIONS,
    ];
    for limit in counts {
        assert!(
            page.replace(',', "").contains(&format!("| {limit} |")),
            "{limit}"
        );
    }
}

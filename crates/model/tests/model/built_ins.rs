use fracfit_model::{Direction, Keep, Model, Text};

pub const NAMES: [&str; 9] =
    ["sir", "seir", "sird", "seir-intervention", "superspreader", "seiqrdp", "seiahrd", "masks", "quarantine"];

pub fn built_in(name: &str) -> Model {
    let path = format!("{}/../../configs/models/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    Model::parse(&Text::new(format!("{name}.toml"), std::fs::read_to_string(path).unwrap())).unwrap()
}

#[test]
fn every_built_in_compiles() {
    for name in NAMES {
        let model = built_in(name);
        let directions: Vec<_> = (0..model.parameters().len()).map(Direction::Parameter).collect();
        assert_eq!(model.name(), name);
        model.compile(&[], &directions, Keep::All).unwrap();
    }
}

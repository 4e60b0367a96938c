//! What parameters and counters stand for, read from equations whose names give nothing away.

use fracfit_model::{Contact, Model, Susceptibles, Text};

/// Two latent stages, an infectious period `c`, deaths, and counters of onsets and of deaths.
const STAGED: &str = "
[parameters]
a = 0.3
b = 0.25
c = 5
d = 0.01
e = 0.4
f = 1e5
g = 3
[define]
new = 'a * S * I / (S + E1 + E2 + I + R)'
[compartments]
S = { initial = 'f - g', rate = '-new' }
E1 = { initial = 'g', rate = 'new - 2 * b * E1', infected = true, new_infections = 'new' }
E2 = { initial = 0, rate = '2 * b * (E1 - E2)', infected = true }
I = { initial = 0, rate = '2 * b * E2 - I / c - d * I', infected = true }
R = { initial = 0, rate = 'I / c' }
D = { initial = 0, rate = 'd * I' }
onsets = { initial = 0, rate = 'e * 2 * b * E2', counter = true }
deaths = { initial = 0, rate = 'd * I', counter = true }
infections = { initial = 0, rate = 'new', counter = true }";

fn rate(index: usize) -> Option<Contact> {
    Some(Contact::Parameter {
        index,
        is_period: false,
    })
}

fn load(text: &str) -> (Model, Vec<f64>) {
    let model = Model::parse(&Text::new("model.toml", text)).unwrap();
    let values = model
        .parameters()
        .iter()
        .map(|parameter| parameter.value)
        .collect();
    (model, values)
}

#[test]
fn contact_population_and_seed_are_found() {
    let (model, values) = load(STAGED);
    let roles = model.analyzer().roles(&values);
    assert_eq!(
        (roles.contact(&[]), roles.population(), roles.seeds()),
        (rate(0), Some(5), vec![6])
    );
}

#[test]
fn each_counter_follows_the_compartment_whose_inflow_it_counts() {
    let (model, values) = load(STAGED);
    let host = |counter: &str| {
        model
            .analyzer()
            .roles(&values)
            .counted_by(model.compartment(counter).unwrap())
    };
    assert_eq!(
        ["onsets", "deaths", "infections"].map(host),
        ["I", "D", "E1"].map(|name| model.compartment(name))
    );
}

#[test]
fn the_periods_add_up_their_stages() {
    let (model, values) = load(STAGED);
    let periods = model.analyzer().periods(&values, None).unwrap();
    assert!((periods.latent - 4.0).abs() < 1e-9 && (periods.infectious - 1.0 / 0.21).abs() < 1e-9);
}

#[test]
fn a_stay_pivots_where_people_leave_at_the_rate_one() {
    let (model, values) = load(STAGED);
    let outflow = |k: usize| model.analyzer().roles(&values).outflow(k);
    assert!((outflow(1).unwrap().pivot - 0.5).abs() < 1e-6);
    assert_eq!(
        outflow(2).unwrap().compartment,
        model.compartment("I").unwrap()
    );
    assert_eq!((outflow(0), outflow(3)), (None, None));
    let (raised, values) =
        load("[parameters]\nk = 1\n[compartments]\nI = { initial = 1, rate = '-k^order * I' }");
    assert!(
        raised
            .analyzer()
            .roles(&values)
            .outflow(0)
            .unwrap()
            .is_raised
    );
}

/// An SI model with these new infections.
fn infected_by(new: &str, fit: &str) -> (Model, Vec<f64>) {
    load(&format!(
        "[parameters]\nN = 1000\ng = 0.2\nr = 0.1\nc = 2\n[define]\nnew = 'S * {new}'\n[compartments]
        S = {{ initial = 'N - 1', rate = '-new' }}
        I = {{ initial = 1, rate = 'new - g * I', infected = true, new_infections = 'new' }}
        [fit]\n{fit}"
    ))
}

#[test]
fn a_parameter_stands_for_contact_only_if_all_infections_are_proportional_to_it() {
    let period = Some(Contact::Parameter {
        index: 3,
        is_period: true,
    });
    for (new, contact) in [
        ("I / c / N", period),
        ("g * c * I / N", rate(3)),
        ("c * (I + r * I^2) / N", rate(3)),
        ("g * I / N", Some(Contact::Factor)),
        ("(c + r) * I / N", Some(Contact::Factor)),
        (
            "(c * step(30 - t) + r * step(t - 30)) * I / N",
            Some(Contact::Factor),
        ),
        ("exp(c) * I / N", Some(Contact::Factor)),
        ("(1 - exp(-c * I / N))", Some(Contact::Factor)),
    ] {
        let (model, values) = infected_by(new, "");
        let roles = model.analyzer().roles(&values);
        assert_eq!(roles.contact(&[3]), contact, "{new}");
        let (compartments, infected) = (vec![0], vec![1]);
        assert_eq!(
            roles.susceptibles(),
            Some(Susceptibles::In {
                compartments,
                infected
            }),
            "{new}"
        );
    }
}

#[test]
fn a_rate_that_is_raised_to_the_order_is_contact_only_at_order_one_or_by_name() {
    let contact = |fit: &str, order: f64| {
        let (model, values) = infected_by("c^order * I / N", fit);
        model
            .analyzer()
            .roles(&values)
            .at_orders(&[order; 2])
            .contact(&[])
    };
    assert_eq!(
        [contact("", 1.0), contact("", 0.8)],
        [rate(3), Some(Contact::Factor)]
    );
    assert_eq!(contact("contact = 'c'", 0.8), rate(3));
}

#[test]
fn a_population_is_named_only_where_the_people_add_up_to_it() {
    let population = |parameters: &str, compartments: &str| {
        let (model, values) = load(&format!(
            "[parameters]\n{parameters}\n[compartments]\n{compartments}"
        ));
        let found = model.analyzer().roles(&values).population();
        found.map(|k| model.parameters()[k].name.clone())
    };
    let group = |n: u8, size: &str, source: u8| {
        format!(
            "S{n} = {{ initial = '{size} - I0', rate = '-1e-4 * S{n} * I{source}' }}
            I{n} = {{ initial = 'I0', rate = '1e-4 * S{n} * I{source} - I{n}', infected = true, new_infections = '1e-4 * S{n} * I{source}' }}\n"
        )
    };
    let two = |first: &str, second: &str| group(1, first, 2) + &group(2, second, 1);
    let sizes = "I0 = 5\nN = 1000\nM = 5000\nw = 0.3";
    assert_eq!(
        population(sizes, &two("w * N", "(1 - w) * N")).as_deref(),
        Some("N")
    );
    assert_eq!(population(sizes, &two("N", "5 * N")).as_deref(), Some("N"));
    assert_eq!(population(sizes, &two("N", "M")), None);
    assert_eq!(population(sizes, &two("N", "300")), None);
    assert_eq!(population(sizes, &group(1, "1", 1)), None);
    let without_s = "I = { initial = 'I0', rate = 'w * I * (M - I - R) / N - I', infected = true, new_infections = 'w * I * (M - I - R) / N' }
        R = { initial = 'N', rate = 'I' }";
    assert_eq!(population(sizes, without_s).as_deref(), Some("M"));
    assert_eq!(
        population(
            sizes,
            "C = { initial = 'I0', rate = 'w * C * (1 - C / N)' }"
        ),
        None
    );
}

/// Six in ten have symptoms for 4 days, and the others for 6 days at half the rate. So the first
/// cause 2.4 of every 3.6 infections.
#[test]
fn a_branch_counts_in_the_periods_by_its_share_of_the_infections() {
    let (model, values) = load(
        "[define]\nnew = 'S * (I + A / 2 + H / 1000)'\n[compartments]
        S = { initial = 1, rate = '-new' }
        E = { initial = 0, rate = 'new - E / 2', infected = true, new_infections = 'new' }
        I = { initial = 0, rate = '0.3 * E - I / 4', infected = true }
        A = { initial = 0, rate = '0.2 * E - A / 6', infected = true }
        H = { initial = 0, rate = 'I / 4 - H / 10', infected = true }",
    );
    let periods = model.analyzer().periods(&values, None).unwrap();
    assert!((periods.latent - 2.0).abs() < 1e-9, "{periods:?}");
    assert!(
        (periods.infectious - (4.0 * 2.4 + 6.0 * 1.2) / 3.6).abs() < 0.01,
        "{periods:?}"
    );
}

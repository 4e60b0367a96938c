use fracfit_model::{Analysis, Equilibrium, Model, NoR0, Stability};
use rand::Rng;

use crate::setup::{
    BUILT_INS, age_structured, assert_close, built_in, model, orders, seeded, values,
};

fn r0(name: &str, changes: &[(&str, f64)], order: f64) -> f64 {
    let model = built_in(name);
    model
        .analyzer()
        .r0(&values(&model, changes), &orders(&model, order))
        .unwrap()
}

fn analyze(model: &Model, changes: &[(&str, f64)], order: f64) -> Analysis {
    model
        .analyzer()
        .analyze(&values(model, changes), &orders(model, order))
}

fn size(equilibrium: &Option<Equilibrium>, name: &str) -> f64 {
    equilibrium.as_ref().expect("an equilibrium").state[name].unwrap()
}

fn says(analysis: &Analysis, words: &str) -> bool {
    analysis.notes.iter().any(|note| note.contains(words))
}

/// Holds R0 to `formula`, which gets the parameters by name and the order, with every parameter
/// moved at random.
fn check_closed_form(name: &str, formula: impl Fn(&dyn Fn(&str) -> f64, f64) -> f64) {
    let (model, mut random) = (built_in(name), seeded(1));
    let analyzer = model.analyzer();
    for _ in 0..200 {
        let moved: Vec<f64> = values(&model, &[])
            .iter()
            .map(|value| value * random.random_range(0.4..1.14))
            .collect();
        let order = random.random_range(0.1..1.0);
        let expected = formula(&|name| moved[model.parameter(name).unwrap()], order);
        assert_close(
            analyzer.r0(&moved, &orders(&model, order)).unwrap(),
            expected,
            1e-9,
        );
    }
}

#[test]
fn the_papers_models_have_their_reference_r0() {
    for (beta, expected) in [(1.55, 2.66179), (2.55, 4.37513), (3.55, 6.08848)] {
        assert_close(r0("superspreader", &[("beta", beta)], 0.85), expected, 1e-5);
    }
    assert_close(r0("masks", &[], 1.0), 1.21636, 1e-5);
    for (order, q, expected) in [
        (1.0, 1.8887e-7, 354.88),
        (1.0, 0.5, 177.44),
        (0.9, 1.8887e-7, 890.86),
        (0.9, 0.5, 445.43),
    ] {
        assert_close(r0("quarantine", &[("q", q)], order), expected, 1e-4);
    }
    assert_close(r0("quarantine", &[], 0.1), 1.03e6, 5e-3);
}

#[test]
fn the_simple_models_have_r0_beta_over_the_rate_of_leaving() {
    check_closed_form("sir", |p, _| p("beta") / p("gamma"));
    check_closed_form("seir", |p, _| p("beta") / p("gamma"));
    check_closed_form("sird", |p, _| p("beta") / (p("gamma") + p("mu")));
}

#[test]
fn superspreader_r0_is_equation_5_of_ndairou_and_torres() {
    check_closed_form("superspreader", |p, _| {
        let [wi, wp] = ["delta_i", "delta_p"].map(|delta| p("gamma_a") + p("gamma_i") + p(delta));
        let wh = p("gamma_r") + p("delta_h");
        p("beta") * p("rho1") * (p("gamma_a") * p("l") + wh) / (wi * wh)
            + (p("beta") * p("gamma_a") * p("l") + p("beta_p") * wh) * p("rho2") / (wp * wh)
    });
}

#[test]
fn masks_r0_is_equation_18_of_sweilam_and_others() {
    let unmasked = |p: &dyn Fn(&str) -> f64, a: f64| {
        let raised = |name| p(name).powf(a);
        raised("beta")
            * (p("alpha1") / (raised("phi") + raised("gamma_I"))
                + p("eta") * (1.0 - p("alpha1")) / raised("gamma_A"))
    };
    check_closed_form("seiahrd", unmasked);
    check_closed_form("masks", |p, a| {
        let susceptible = 1.0 - (p("I0") + p("A0") + p("H0")) / p("N");
        let through_masks = (1.0 - p("epsilon_i")) * (1.0 - p("epsilon_o"));
        unmasked(p, a) * susceptible * (1.0 - p("coverage") + p("coverage") * through_masks)
    });
}

#[test]
fn quarantine_r0_is_the_formula_of_babaei_and_others() {
    check_closed_form("quarantine", |p, a| {
        let r = |name| p(name).powf(a);
        let stay = r("rho") / (r("delta_I") + r("gamma_I") + r("alpha_I"))
            + r("theta") * (1.0 - r("rho")) / (r("gamma_A") + r("alpha_A"));
        r("beta") * r("c") * (1.0 - p("q")) * p("Lambda") / r("mu") * stay
    });
}

#[test]
fn susceptibles_that_drain_away_give_the_r0_of_the_start() {
    check_closed_form("seiqrdp", |p, a| {
        (p("beta") / p("delta")).powf(a) * (1.0 - (p("R0") + p("D0")) / p("N"))
    });
    let analysis = analyze(&built_in("seiqrdp"), &[], 0.9);
    assert!(
        says(&analysis, "drain away") && says(&analysis, "change in time"),
        "{:?}",
        analysis.notes
    );
    assert!(!analysis.disease_free.unwrap().at_rest);
}

#[test]
fn without_quarantine_the_endemic_equilibrium_is_the_papers_equation_22() {
    let model = built_in("quarantine");
    for a in [1.0, 0.9, 0.5, 0.1] {
        let analysis = analyze(&model, &[("q", 0.0)], a);
        let p = |name| model.parameters()[model.parameter(name).unwrap()].value;
        let r = |name| p(name).powf(a);
        let r0 = analysis.r0.unwrap();
        let infections = p("Lambda") * (1.0 - 1.0 / r0);
        let ill = infections * r("rho") / (r("delta_I") + r("gamma_I") + r("alpha_I"));
        let silent = infections * (1.0 - r("rho")) / (r("gamma_A") + r("alpha_A"));
        let hospital = r("delta_I") * ill / (r("alpha_A") + r("gamma_H"));
        let recovered =
            (r("gamma_I") * ill + r("gamma_A") * silent + r("gamma_H") * hospital) / r("alpha_R");
        let expected = [
            p("Lambda") / (r("mu") * r0),
            ill,
            silent,
            0.0,
            0.0,
            hospital,
            recovered,
        ];
        for (compartment, expected) in model.compartments().iter().zip(expected) {
            assert_close(size(&analysis.endemic, &compartment.name), expected, 1e-8);
        }
        assert_close(
            size(&analysis.disease_free, "S"),
            p("Lambda") / r("mu"),
            1e-10,
        );
        let [free, endemic] = [analysis.disease_free.unwrap(), analysis.endemic.unwrap()];
        assert_eq!(
            (free.stability, endemic.stability),
            (Stability::Unstable, Stability::Stable)
        );
        assert!(free.criterion_applies && endemic.criterion_applies);
    }
}

#[test]
fn the_stiff_quarantine_model_settles_where_r0_times_the_susceptible_share_is_one() {
    let model = built_in("quarantine");
    for q in [1.8887e-7, 1e-3, 0.1, 0.5, 0.9, 0.99] {
        for order in [1.0, 0.9, 0.6, 0.2] {
            let analysis = analyze(&model, &[("q", q)], order);
            assert!(analysis.endemic.is_some(), "q = {q}, order {order}");
            assert_close(
                size(&analysis.endemic, "S") * analysis.r0.unwrap(),
                size(&analysis.disease_free, "S"),
                1e-8,
            );
            assert!(analysis.disease_free.unwrap().criterion_applies);
        }
    }
}

const SIRS: &str = "
    [parameters]
    beta = 0.5
    gamma = 0.2
    omega = 0.01
    [define]
    new = 'beta * S * I / (S + I + R)'
    [compartments]
    S = { initial = 890, rate = 'omega * R - new' }
    I = { initial = 10, rate = 'new - gamma * I', infected = true, new_infections = 'new' }
    R = { initial = 100, rate = 'gamma * I - omega * R' }
    C = { initial = 0, rate = 'new', counter = true }";

#[test]
fn sirs_settles_at_its_known_equilibrium_and_keeps_its_total() {
    let (model, mut random) = (model(SIRS), seeded(2));
    for _ in 0..200 {
        let (gamma, omega) = (
            10_f64.powf(random.random_range(-2.0..1.0)),
            10_f64.powf(random.random_range(-5.0..1.0)),
        );
        let r0 = 1.0 + 10_f64.powf(random.random_range(-2.0..2.0));
        let analysis = analyze(
            &model,
            &[("beta", r0 * gamma), ("gamma", gamma), ("omega", omega)],
            0.8,
        );
        assert_close(analysis.r0.unwrap(), r0, 1e-9);
        assert_close(size(&analysis.disease_free, "S"), 1000.0, 1e-9);
        assert!(
            analysis.endemic.is_some(),
            "R0 {r0}, gamma {gamma}, omega {omega}"
        );
        assert_close(size(&analysis.endemic, "S"), 1000.0 / r0, 1e-6);
        assert_close(
            size(&analysis.endemic, "I"),
            1000.0 * (1.0 - 1.0 / r0) * omega / (gamma + omega),
            1e-6,
        );
        assert!(
            says(&analysis, "endemic equilibrium, 1 eigenvalue is zero"),
            "{analysis:?}"
        );
        let endemic = analysis.endemic.unwrap();
        assert_eq!(
            (endemic.stability, endemic.criterion_applies),
            (Stability::Stable, false)
        );
        assert!(!endemic.state.contains_key("C"));
    }
}

#[test]
fn below_the_threshold_the_disease_dies_out() {
    let analysis = analyze(&model(SIRS), &[("beta", 0.19)], 0.8);
    assert_eq!(
        (analysis.endemic, analysis.disease_free.unwrap().stability),
        (None, Stability::Stable)
    );
    assert_eq!(
        analyze(&model(SIRS), &[("beta", 0.2)], 0.8)
            .disease_free
            .unwrap()
            .stability,
        Stability::Undecided
    );
}

#[test]
fn a_closed_population_with_lasting_immunity_has_no_endemic_equilibrium() {
    for name in BUILT_INS.into_iter().filter(|name| *name != "quarantine") {
        assert_eq!(analyze(&built_in(name), &[], 0.9).endemic, None, "{name}");
    }
}

#[test]
fn measles_with_slow_births_settles_although_its_dead_keep_growing() {
    let model = model(
        "[parameters]
        beta = 3.4
        mu = '1 / (70 * 365)'
        [define]
        new = 'beta * S * I / 6e7'
        [compartments]
        S = { initial = 6e7, rate = 'mu * 6e7 - new - mu * S' }
        E = { initial = 0, rate = 'new - (1 / 8 + mu) * E', infected = true, new_infections = 'new' }
        I = { initial = 1, rate = 'E / 8 - (1 / 5 + mu) * I', infected = true }
        D = { initial = 0, rate = 'I / 5000' }",
    );
    let mu = 1.0 / (70.0 * 365.0);
    for beta in [0.21, 0.5, 3.4, 100.0] {
        let analysis = analyze(&model, &[("beta", beta)], 1.0);
        let r0 = beta / 8.0 / ((1.0 / 8.0 + mu) * (1.0 / 5.0 + mu));
        assert_close(
            size(&analysis.endemic, "I"),
            mu * 6e7 * (r0 - 1.0) / beta,
            1e-8,
        );
        assert_eq!(analysis.endemic.unwrap().state["D"], None);
    }
}

#[test]
fn logistic_births_and_vaccination_settle_before_r0_is_taken() {
    // Without disease, V = S / 2 and the births balance the deaths at S + V = 9000.
    let model = model(
        "[define]
        new = '1e-4 * S * I'
        [compartments]
        S = { initial = 3, rate = '0.1 * (S + V) * (1 - (S + V + I) / 1e4) - new - 0.03 * S + 0.03 * V' }
        V = { initial = 0, rate = '0.02 * S - 0.04 * V' }
        I = { initial = 1, rate = 'new - 0.2 * I', infected = true, new_infections = 'new' }
        D = { initial = 0, rate = '0.01 * (S + V) + 0.2 * I' }",
    );
    let analysis = analyze(&model, &[], 0.9);
    assert_close(analysis.r0.unwrap(), 3.0, 1e-9);
    assert_close(size(&analysis.endemic, "S"), 2000.0, 1e-9);
    let free = analysis.disease_free.unwrap();
    assert_eq!((free.at_rest, free.state["D"]), (true, None));
}

#[test]
fn an_equilibrium_that_is_unstable_at_order_one_is_stable_below() {
    // At S = I = 1 the Jacobian is [[-1, -2], [1, 1]] + [[0.2, 0], [0, 0]]: trace 0.2 and
    // determinant 1.2.
    let model = model(
        "[compartments]
        S = { initial = 1.2, rate = '0.8 + 0.2 * S - S * I^2' }
        I = { initial = 0.9, rate = 'S * I^2 - I', infected = true, new_infections = 'S * I^2' }",
    );
    let [integer, fractional] =
        [1.0, 0.9].map(|order| analyze(&model, &[], order).endemic.unwrap());
    assert_eq!(
        (integer.stability, fractional.stability),
        (Stability::Unstable, Stability::Stable)
    );
    assert_close(integer.eigenvalues[0].re, 0.1, 1e-9);
    assert_close(
        integer.critical_order.unwrap(),
        (0.1 / 1.2_f64.sqrt()).acos() / std::f64::consts::FRAC_PI_2,
        1e-9,
    );
}

#[test]
fn hosts_and_vectors_each_get_their_own_infected_back() {
    let model = model(
        "[define]
        bitten = '0.3 * Sh * Iv / 100'
        biting = '0.2 * Sv * Ih / 100'
        [compartments]
        Sh = { initial = 60, rate = '0.1 * Ih - bitten' }
        Ih = { initial = 40, rate = 'bitten - 0.1 * Ih', infected = true, new_infections = 'bitten' }
        Sv = { initial = 999, rate = '0.5 * Iv - biting' }
        Iv = { initial = 1, rate = 'biting - 0.5 * Iv', infected = true, new_infections = 'biting' }",
    );
    let analysis = analyze(&model, &[], 1.0);
    assert_close(
        analysis.r0.unwrap(),
        (0.3 / 0.5 * 2.0 / 0.1_f64).sqrt(),
        1e-12,
    );
    assert_close(
        size(&analysis.endemic, "Sh") + size(&analysis.endemic, "Ih"),
        100.0,
        1e-9,
    );
}

#[test]
fn age_groups_have_the_r0_of_their_contact_matrix() {
    // Power iteration on the contact matrix; beta / gamma is 1 and the groups are of one size.
    let (mut vector, mut radius) = (vec![1.0; 20], 0.0);
    for _ in 0..500 {
        let row = |i: usize| {
            vector
                .iter()
                .enumerate()
                .map(|(j, x)| x / (1 + i.abs_diff(j)) as f64)
                .sum::<f64>()
        };
        radius = row(0);
        vector = (0..20).map(|i| row(i) / radius).collect();
    }
    let analysis = analyze(&model(&age_structured(20)), &[("mu", 0.01)], 0.9);
    assert_close(analysis.r0.unwrap(), radius, 1e-9);
    let endemic = analysis.endemic.unwrap();
    assert_eq!(
        endemic
            .eigenvalues
            .iter()
            .filter(|value| value.is_zero())
            .count(),
        20
    );
    assert_eq!(endemic.stability, Stability::Stable);
}

#[test]
fn elasticities_are_the_exponents_of_r0() {
    let sird = analyze(&built_in("sird"), &[("gamma", 0.3), ("mu", 0.1)], 1.0).elasticities;
    assert_eq!(
        [
            sird["beta"],
            sird["gamma"],
            sird["mu"],
            sird["N"],
            sird["I0"]
        ],
        [1.0, -0.75, -0.25, 0.0, 0.0]
    );
    let quarantine = analyze(&built_in("quarantine"), &[("q", 0.2)], 0.9).elasticities;
    assert_eq!(
        [
            quarantine["Lambda"],
            quarantine["c"],
            quarantine["mu"],
            quarantine["q"]
        ],
        [1.0, 0.9, -0.9, -0.25]
    );
}

#[test]
fn orders_outside_the_criterion_are_named() {
    let model = built_in("quarantine");
    let unequal = model
        .analyzer()
        .analyze(&values(&model, &[]), &[0.9, 0.8, 0.9, 0.9, 0.9, 0.9, 0.9]);
    assert!(says(&unequal, "orders differ") && !unequal.endemic.unwrap().criterion_applies);
    assert!(says(&analyze(&model, &[], 1.2), "Above order 1"));
}

#[test]
fn a_model_without_r0_says_why() {
    for (compartment, reason) in [
        ("rate = '-I'", NoR0::NoInfected),
        ("rate = '-I', infected = true", NoR0::NoNewInfections),
        (
            "rate = 'I', infected = true, new_infections = 'I'",
            NoR0::NeverLeave,
        ),
        (
            "rate = '1 / I', infected = true, new_infections = 'I'",
            NoR0::NotFinite,
        ),
    ] {
        let analyzer = model(&format!(
            "[compartments]\nI = {{ initial = 1, {compartment} }}"
        ))
        .analyzer();
        assert_eq!(analyzer.r0(&[], &[1.0]), Err(reason));
        let words = match reason {
            NoR0::NotFinite => "`1 / I` is 1 / 0".into(),
            _ => reason.to_string(),
        };
        assert!(says(&analyzer.analyze(&[], &[1.0]), &words));
    }
    assert_eq!(
        built_in("sir").analyzer().r0(&[], &[]),
        Err(NoR0::WrongLength)
    );
}

#[test]
fn the_json_has_r0_at_the_top() {
    let json = serde_json::to_value(analyze(&built_in("sir"), &[], 0.9)).unwrap();
    assert_close(json["r0"].as_f64().unwrap(), 4.0, 1e-12);
    assert_eq!(json["disease_free"]["stability"], "unstable");
    assert!(json["endemic"].is_null());
}

#[test]
fn each_strain_has_an_equilibrium_of_its_own() {
    let model = model(
        "[compartments]
        S = { initial = 0.98, rate = '0.1 - 2 * S * I - 3 * S * J - 0.1 * S' }
        I = { initial = 0.01, rate = '2 * S * I - I', infected = true, new_infections = '2 * S * I' }
        J = { initial = 0.01, rate = '3 * S * J - J', infected = true, new_infections = '3 * S * J' }",
    );
    let equilibria = analyze(&model, &[], 1.0).equilibria;
    let expected = [
        (1.0, Stability::Unstable),
        (0.5, Stability::Unstable),
        (1.0 / 3.0, Stability::Stable),
    ];
    assert_eq!(equilibria.len(), 3);
    for (equilibrium, (susceptible, stability)) in equilibria.iter().zip(expected) {
        assert_close(equilibrium.state["S"].unwrap(), susceptible, 1e-9);
        assert_eq!(equilibrium.stability, stability);
    }
}

#[test]
fn a_population_with_an_allee_effect_has_three_states_without_disease() {
    let model = model(
        "[compartments]
        S = { initial = 90, rate = '1e-4 * S * (S - 20) * (100 - S) - 1e-3 * S * I' }
        I = { initial = 1, rate = '1e-3 * S * I - I', infected = true, new_infections = '1e-3 * S * I' }",
    );
    let equilibria = analyze(&model, &[], 1.0).equilibria;
    let sizes: Vec<f64> = equilibria
        .iter()
        .map(|it| it.state["S"].unwrap().round())
        .collect();
    assert_eq!(sizes, [100.0, 0.0, 20.0]);
}

#[test]
fn a_conserved_total_gives_one_endemic_equilibrium_and_not_a_line_of_them() {
    for beta in [0.21, 0.5, 3.0, 50.0] {
        let analysis = analyze(&model(SIRS), &[("beta", beta)], 1.0);
        assert_eq!(analysis.equilibria.len(), 2, "{beta}");
    }
}

#[test]
fn curved_incidence_is_shared_out_among_those_who_cause_it() {
    let rt = |new: &str, infected: f64| {
        let file = format!(
            "define.new = '{new}'\n[compartments]\nS = {{ initial = 100, rate = '-new' }}
            I = {{ initial = 1, rate = 'new - I / 5', infected = true, new_infections = 'new' }}"
        );
        model(&file)
            .analyzer()
            .rt(&[], &[1.0; 2], 0.0, &[50.0, infected])
    };
    for (new, infections) in [
        ("S * (1 - exp(-I / 100))", 50.0 * (1.0 - (-0.2_f64).exp())),
        ("S * I / (100 + 3 * I)", 50.0 * 20.0 / 160.0),
        ("S * I^1.5 / 100", 0.5 * 20_f64.powf(1.5)),
        ("S * min(I, 8) / 100", 4.0),
        ("S * (I / 100 + 0.01)", 10.0),
    ] {
        assert_close(rt(new, 20.0).unwrap(), 5.0 * infections / 20.0, 1e-9);
    }
    assert_close(rt("S * (1 - exp(-I / 100))", 1e-14).unwrap(), 2.5, 1e-6);
    assert_eq!(rt("S * I^0.9 / 100", 0.0), Err(NoR0::NotFinite));
}

//! Models that are written as flows, against the same models written as rates.

use fracfit_model::{Contact, Model, NoR0, Stability, Text};

use crate::setup::{assert_close, built_in, model, orders, values};
use crate::solving::{Solved, assert_same_curves, solve};

const SEIR: &str = "[parameters]\nbeta = 0.5\nsigma = 0.2\ngamma = 0.1\nN = 5000
    [compartments]
    S = { initial = 'N - 5' }
    E = { initial = 0, infected = true }
    I = { initial = 5, infected = true }
    R = { initial = 0 }
    [flows]
    infection = { from = 'S', to = 'E', rate = 'beta * S * I / N' }
    onset = { from = 'E', to = 'I', rate = 'sigma * E' }
    recovery = { from = 'I', to = 'R', rate = 'gamma * I' }";

/// SIR with births and deaths, whose infectious stay has this law.
fn open_sir(law: &str) -> Model {
    model(&format!(
        "[parameters]\nbeta = 0.5\nmu = 0.02
        [compartments]
        S = {{ initial = 995 }}
        I = {{ initial = 5, infected = true }}
        [flows]
        birth = {{ to = 'S', rate = '1000 * mu' }}
        infection = {{ from = 'S', to = 'I', rate = 'beta * S * I / 1000' }}
        recovery = {{ from = 'I', stay = '{law}' }}
        death = {{ from = 'S', rate = 'mu * S' }}
        death_of_ill = {{ from = 'I', rate = 'mu * I' }}"
    ))
}

#[test]
fn seir_as_flows_has_the_curves_and_the_r0_of_seir_as_rates_at_any_order() {
    let (flows, rates) = (model(SEIR), built_in("seir"));
    for order in [1.0, 0.8] {
        let ours = solve(&flows, &["S", "E", "I", "R", "onset"], &[], order, 1e-9);
        let theirs = solve(&rates, &["S", "E", "I", "R", "C"], &[], order, 1e-9);
        assert_same_curves(&ours, &theirs, 1e-7);
    }
    let r0 = flows.analyzer().r0(&values(&flows, &[]), &[1.0; 4]);
    assert_close(r0.unwrap(), 5.0, 1e-12);
}

#[test]
fn flows_say_what_contact_the_periods_and_the_population_are() {
    let flows = model(SEIR);
    let (analyzer, parameters) = (flows.analyzer(), values(&flows, &[]));
    let (roles, periods) = (
        analyzer.roles(&parameters),
        analyzer.periods(&parameters, None).unwrap(),
    );
    assert_eq!(roles.contact(&[]).and_then(Contact::parameter), Some(0));
    assert_eq!(roles.population(), Some(3));
    assert_close(periods.latent, 5.0, 1e-12);
    assert_close(periods.infectious, 10.0, 1e-12);
}

#[test]
fn a_flow_that_says_it_is_no_infection_gets_no_factor_on_contact() {
    let traced =
        "\ntraced = { from = 'S', to = 'E', rate = '0.1 * beta * S * I / N', infection = false }";
    let mut scaled = model(&(SEIR.to_owned() + traced));
    (scaled.change_contact(Contact::Factor, 0.5, (-1.0, None))).unwrap();
    let halved = model(&(SEIR.replace("'beta * S", "'0.5 * beta * S") + traced));
    let curves = |model| solve(model, &["I", "infection", "traced"], &[], 1.0, 1e-9);
    assert_same_curves(&curves(&scaled), &curves(&halved), 1e-7);
}

#[test]
fn a_total_takes_the_order_of_the_compartment_that_it_enters() {
    let flows = model(SEIR);
    let solved = Solved::at_orders(&flows, &["R", "recovery"], &[1.0, 0.9, 0.8, 0.7]);
    assert_close(solved.curves[1][60], solved.curves[0][60], 1e-12);
}

/// With a competing rate `μ`, R0 is `β ∫ Φ(t) exp(-μ t) dt`, and the endemic state has `S = N / R0`.
#[test]
fn r0_and_the_endemic_state_follow_from_the_time_spent() {
    let mu: f64 = 0.02;
    for (law, time) in [
        ("exponential(mean = 5)", 1.0 / (mu + 0.2)),
        (
            "gamma(mean = 5, sd = 2.5)",
            (1.0 - (1.0 + 1.25 * mu).powi(-4)) / mu,
        ),
        (
            "mittag-leffler(scale = 5, order = 0.8)",
            1.0 / (mu + mu.powf(0.2) * 5_f64.powf(-0.8)),
        ),
    ] {
        let sir = open_sir(law);
        let analysis = sir.analyzer().analyze(&values(&sir, &[]), &[1.0; 2]);
        assert_close(analysis.r0.unwrap(), 0.5 * time, 1e-12);
        let endemic = analysis.endemic.unwrap();
        let susceptible = 1000.0 / (0.5 * time);
        assert_close(endemic.state["S"].unwrap(), susceptible, 1e-9);
        assert_close(
            endemic.state["I"].unwrap(),
            mu * (1000.0 - susceptible) * time,
            1e-9,
        );
        let is_ordinary = law.starts_with("exponential");
        assert_eq!(endemic.stability == Stability::Stable, is_ordinary, "{law}");
        assert_eq!(endemic.eigenvalues.is_empty(), !is_ordinary);
    }
}

#[test]
fn only_an_infectious_stay_of_infinite_mean_leaves_no_r0() {
    let r0 = |rate: &str| {
        let law = "stay = 'mittag-leffler(scale = 5, order = 0.8)'";
        let seir = model(&SEIR.replace(&format!("rate = '{rate}'"), law));
        seir.analyzer().r0(&values(&seir, &[]), &orders(&seir, 1.0))
    };
    assert_eq!(r0("gamma * I"), Err(NoR0::EndlessStay));
    assert_close(r0("sigma * E").unwrap(), 5.0, 1e-12);
}

/// For a gamma stay of shape `k` and mean `m`, the growth rate solves `β (1 - (1 + r m / k)^-k) / r = 1`, and the mean
/// generation time is `m (1 + 1 / k) / 2`.
#[test]
fn the_growth_rate_and_the_generation_time_allow_for_the_law() {
    let sir = open_sir("gamma(mean = 5, sd = 2.5)");
    let analyzer = sir.analyzer();
    for beta in [0.5, 0.21, 0.02] {
        let present = analyzer.present(&[beta, 0.0], &[1.0; 2], 0.0, &[1000.0, 1.0]);
        let r = present.unwrap().growth_rate(1.0);
        assert_close(beta * (1.0 - (1.0 + 1.25 * r).powi(-4)) / r, 1.0, 1e-6);
    }
    let periods = analyzer.periods(&[0.5, 0.0], None).unwrap();
    assert_close(periods.generation, 3.125, 1e-5);
}

#[test]
fn a_decline_under_a_lognormal_stay_has_a_negative_rate() {
    let sir = open_sir("lognormal(mean = 5, sd = 2.5)");
    let present = (sir.analyzer()).present(&[0.14, 0.0], &[1.0; 2], 0.0, &[1000.0, 1.0]);
    // Under the gamma law of the same mean and sd it is -0.104.
    assert_close(present.unwrap().growth_rate(1.0), -0.104, 0.05);
}

#[test]
fn a_faulty_flow_is_refused_at_its_place() {
    let gamma = "stay = 'gamma(mean = 5, sd = 2)'";
    let rate = "rate = 'gamma * I'";
    let second = format!("{gamma} }}\nother = {{ from = 'I', to = 'S', ");
    for (old, new, cause) in [
        ("to = 'R'", "to = 'Q'", "`Q` is not a compartment"),
        ("to = 'R'", "to = 'I'", "ends where it begins"),
        ("from = 'I', to = 'R', ", "", "neither `from` nor `to`"),
        (rate, "about = 'nothing'", "either a `rate` or a `stay`"),
        (rate, "rate = 1, share = 0.5", "only a stay can have"),
        (rate, "rate = 'onset'", "`onset` is a flow"),
        (
            rate,
            "rate = 1, infection = true",
            "cannot be new infection",
        ),
        (rate, "stay = 'fixed(time = 5)'", "not for stays"),
        (
            rate,
            "stay = 'gamma(mean = 5, sd = 0.1)'",
            "an sd from 0.1 to 10 times",
        ),
        (rate, "stay = 'gamma(mean = t, sd = 2)'", "`t` is time"),
        (rate, "stay = 'gamma(5, 2)'", "has no name"),
        (rate, &format!("{gamma}, share = 0.9"), "sum to 0.9"),
        (rate, &format!("{second}{gamma}"), "sum to 2"),
        (
            rate,
            &format!("{gamma}, share = '1 - step(t - 30) / 2'"),
            "at later times",
        ),
        (
            rate,
            &format!("{second}rate = 3"),
            "not 0 when `I` is empty",
        ),
        (
            "R = { initial = 0",
            "R = { initial = 0, rate = 0",
            "cannot have its own `rate`",
        ),
        (
            "R = { initial = 0",
            "R = { initial = 0, entered = { growth = 0 }",
            "has no stay",
        ),
        ("R = {", "X = { initial = 0 }\nR = {", "`X` has no `rate`"),
        ("onset =", "beta =", "already a parameter"),
    ] {
        let error = Model::parse(&Text::new("m.toml", SEIR.replace(old, new))).unwrap_err();
        assert!(error.to_string().contains(cause), "{new}: {error}");
        assert!(error.place().is_some(), "{new}");
    }
}

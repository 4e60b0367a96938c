//! Models from other papers, written as those papers write them, against the papers' formulas.
//!
//! Each paper gives R0. Rt is the same formula with the people who are susceptible at the time in
//! place of those at rest, and with any saturation of the dose as it stands.

use fracfit_model::{Contact, Stability};
use rand::Rng;

use crate::setup::{assert_close, model, orders, seeded, values};

/// A value by its name.
type Named<'a> = &'a dyn Fn(&str) -> f64;

/// Holds R0 and Rt to their formulas, at random parameters and at random states of about this size.
fn check(file: &str, size: f64, r0: impl Fn(Named) -> f64, rt: impl Fn(Named) -> f64) {
    let (model, mut random) = (model(file), seeded(5));
    let (analyzer, orders) = (model.analyzer(), orders(&model, 1.0));
    for _ in 0..50 {
        let mut parameters = values(&model, &[]);
        parameters
            .iter_mut()
            .for_each(|value| *value *= random.random_range(0.7..1.1));
        let state: Vec<f64> = orders
            .iter()
            .map(|_| size * random.random_range(0.01..0.2))
            .collect();
        let named = |name: &str| match model.parameter(name) {
            Some(k) => parameters[k],
            None => state[model.compartment(name).unwrap()],
        };
        assert_close(analyzer.r0(&parameters, &orders).unwrap(), r0(&named), 1e-8);
        assert_close(
            analyzer.rt(&parameters, &orders, 3.0, &state).unwrap(),
            rt(&named),
            1e-8,
        );
    }
}

/// Giordano and others, Nature Medicine 26 (2020). Four classes infect, each at a rate of its own.
#[test]
fn sidarthe_has_the_r0_of_giordano_and_others() {
    let file = "
        parameters = { alpha = 0.57, beta = 0.011, gamma = 0.456, delta = 0.011, epsilon = 0.171, zeta = 0.125, eta = 0.125, theta = 0.371, mu = 0.017, nu = 0.027, tau = 0.01, lambda = 0.034, rho = 0.034, kappa = 0.017, xi = 0.017, sigma = 0.017 }
        [compartments]
        S = { initial = 0.99999, rate = '-S * (alpha * I + beta * D + gamma * A + delta * R)' }
        I = { initial = 1e-5, rate = 'S * (alpha * I + beta * D + gamma * A + delta * R) - (epsilon + zeta + lambda) * I', infected = true, new_infections = 'S * (alpha * I + beta * D + gamma * A + delta * R)' }
        D = { initial = 0, rate = 'epsilon * I - (eta + rho) * D', infected = true }
        A = { initial = 0, rate = 'zeta * I - (theta + mu + kappa) * A', infected = true }
        R = { initial = 0, rate = 'eta * D + theta * A - (nu + xi) * R', infected = true }
        T = { initial = 0, rate = 'mu * A + nu * R - (sigma + tau) * T', infected = true }
        H = { initial = 0, rate = 'lambda * I + rho * D + kappa * A + xi * R + sigma * T' }
        E = { initial = 0, rate = 'tau * T' }";
    let r0 = |p: Named| {
        let [r1, r2] = [p("epsilon") + p("zeta") + p("lambda"), p("eta") + p("rho")];
        let [r3, r4] = [p("theta") + p("mu") + p("kappa"), p("nu") + p("xi")];
        p("alpha") / r1
            + p("beta") * p("epsilon") / (r1 * r2)
            + p("gamma") * p("zeta") / (r1 * r3)
            + p("delta") * p("eta") * p("epsilon") / (r1 * r2 * r4)
            + p("delta") * p("zeta") * p("theta") / (r1 * r3 * r4)
    };
    check(file, 1.0, r0, |p| p("S") * r0(p));
    let model = model(file);
    let (analyzer, printed) = (model.analyzer(), values(&model, &[]));
    assert_close(
        analyzer.r0(&printed, &orders(&model, 1.0)).unwrap(),
        2.38,
        2e-3,
    );
    assert_eq!(analyzer.roles(&printed).contact(&[]), Some(Contact::Factor));
}

/// Hartley, Morris and Smith, PLoS Medicine 3 (2006). Two kinds of bacteria, and doses that saturate.
#[test]
fn cholera_has_the_r0_of_hartley_and_others() {
    let file = "
        parameters = { betaL = 1.5, betaH = 1.5, kappaL = 1e6, kappaH = '1e6 / 700', b = '1 / 1560', chi = '168 / 5', xi = 70, deltaL = '7 / 30', gamma = '7 / 5', N = 10000 }
        define.new = 'betaL * S * BL / (kappaL + BL) + betaH * S * BH / (kappaH + BH)'
        [compartments]
        S = { initial = 'N - 1', rate = 'b * N - new - b * S' }
        I = { initial = 1, rate = 'new - (gamma + b) * I', infected = true, new_infections = 'new' }
        R = { initial = 0, rate = 'gamma * I - b * R' }
        BH = { initial = 500, rate = 'xi * I - chi * BH', infected = true }
        BL = { initial = 1e5, rate = 'chi * BH - deltaL * BL', infected = true }";
    let number = |p: Named, susceptible: f64, [high, low]: [f64; 2]| {
        let doses = p("betaH") / ((p("kappaH") + high) * p("chi"))
            + p("betaL") / ((p("kappaL") + low) * p("deltaL"));
        p("xi") * susceptible / (p("gamma") + p("b")) * doses
    };
    check(
        file,
        1e4,
        |p| number(p, p("N"), [0.0; 2]),
        |p| number(p, p("S"), [p("BH"), p("BL")]),
    );
    let model = model(file);
    let roles = model.analyzer().roles(&values(&model, &[]));
    assert_eq!(
        (roles.reservoirs(), roles.population()),
        (&[3, 4][..], model.parameter("N"))
    );
}

/// Legrand and others, Epidemiology and Infection 135 (2007). The dead infect at funerals.
#[test]
fn ebola_has_the_r0_of_legrand_and_others() {
    let file = "
        parameters = { betaI = 0.588, betaH = 0.794, betaF = 7.653, alpha = 1, gh = 1.4, gf = 3.5, gi = 0.7, gd = 0.73, gih = 1.4, gdh = 1.52, theta1 = 0.67, delta1 = 0.8, delta2 = 0.8, N = 2e5 }
        define.new = '(betaI * S * I + betaH * S * H + betaF * S * F) / N'
        [compartments]
        S = { initial = 'N - 3', rate = '-new' }
        E = { initial = 0, rate = 'new - alpha * E', infected = true, new_infections = 'new' }
        I = { initial = 3, rate = 'alpha * E - (gh * theta1 + gi * (1 - theta1) * (1 - delta1) + gd * (1 - theta1) * delta1) * I', infected = true }
        H = { initial = 0, rate = 'gh * theta1 * I - (gdh * delta2 + gih * (1 - delta2)) * H', infected = true }
        F = { initial = 0, rate = 'gd * (1 - theta1) * delta1 * I + gdh * delta2 * H - gf * F', infected = true }
        R = { initial = 0, rate = 'gi * (1 - theta1) * (1 - delta1) * I + gih * (1 - delta2) * H + gf * F' }";
    let r0 = |p: Named| {
        let (admitted, at_home) = (p("gh") * p("theta1"), 1.0 - p("theta1"));
        let leaving = admitted + at_home * (p("gd") * p("delta1") + p("gi") * (1.0 - p("delta1")));
        let discharge = p("gdh") * p("delta2") + p("gih") * (1.0 - p("delta2"));
        let fatality = (at_home * p("gd") * p("delta1")
            + admitted * p("gdh") * p("delta2") / discharge)
            / leaving;
        p("betaI") / leaving
            + admitted / discharge * p("betaH") / leaving
            + fatality * p("betaF") / p("gf")
    };
    check(file, 2e5, r0, |p| r0(p) * p("S") / p("N"));
}

const TUBERCULOSIS: &str = "
    parameters = { Lambda = 417, mu = 0.016, beta = 7, c = 1, k = 0.005, r = 2, d = 0.1, p = 0.4, sigma = 0.9 }
    define.N = 'S + E + I + T'
    [compartments]
    S = { initial = 25000, rate = 'Lambda - beta * c * S * I / N - mu * S' }
    E = { initial = 0, rate = 'beta * c * S * I / N - p * beta * c * E * I / N - (mu + k) * E + sigma * beta * c * T * I / N', infected = true, new_infections = 'beta * c * (S + sigma * T) * I / N' }
    I = { initial = 10, rate = 'p * beta * c * E * I / N + k * E - (mu + r + d) * I', infected = true }
    T = { initial = 0, rate = 'r * I - sigma * beta * c * T * I / N - mu * T' }";

/// Feng, Castillo-Chavez and Capurro, Theoretical Population Biology 57 (2000). N is a sum, and a
/// second contact speeds the latent on, which adds to their rate `k`.
#[test]
fn tuberculosis_has_the_r0_of_feng_and_others() {
    let number = |p: Named, share: f64, k: f64| {
        share * p("beta") * p("c") / (p("mu") + p("r") + p("d")) * k / (p("mu") + k)
    };
    let rt = |p: Named| {
        let everyone = p("S") + p("E") + p("I") + p("T");
        let k = p("k") + p("p") * p("beta") * p("c") * p("I") / everyone;
        number(p, (p("S") + p("sigma") * p("T")) / everyone, k)
    };
    check(TUBERCULOSIS, 2e4, |p| number(p, 1.0, p("k")), rt);
}

/// With sigma = 1 and d = 0, the share x = I / N at rest solves a quadratic.
#[test]
fn tuberculosis_has_both_equilibria_of_its_backward_bifurcation() {
    let (model, mut random, mut with_two) = (model(TUBERCULOSIS), seeded(6), 0);
    for _ in 0..100 {
        let (beta, p) = (
            random.random_range(4.0..10.0),
            random.random_range(0.1..0.9),
        );
        let parameters = values(
            &model,
            &[("beta", beta), ("p", p), ("sigma", 1.0), ("d", 0.0)],
        );
        let (mu, k, leaving) = (0.016, 0.005, 2.016);
        // E / N = leaving x / (k + p beta x), and beta (1 - x - E / N) x = leaving x + mu E / N.
        let a = p * beta * beta;
        let b = beta * (k + leaving) - p * beta * (beta - leaving);
        let c = mu * leaving - k * (beta - leaving);
        let roots = [-1.0, 1.0].map(|sign| (-b + sign * (b * b - 4.0 * a * c).sqrt()) / (2.0 * a));
        let expected: Vec<f64> = roots.into_iter().filter(|&x| x > 0.0).collect();
        let analysis = model.analyzer().analyze(&parameters, &orders(&model, 1.0));
        let found: Vec<_> = analysis
            .equilibria
            .iter()
            .filter(|it| it.has_disease)
            .collect();
        assert_eq!(found.len(), expected.len(), "beta {beta}, p {p}");
        for (equilibrium, share) in found.iter().zip(&expected) {
            assert_close(equilibrium.state["I"].unwrap(), share * 417.0 / mu, 1e-6);
        }
        if let [lower, _] = found[..] {
            assert_eq!(lower.stability, Stability::Unstable);
            with_two += 1;
        }
    }
    assert!(with_two > 20, "{with_two}");
}

/// Chitnis, Hyman and Cushing, Bulletin of Mathematical Biology 70 (2008). Both populations are
/// sums that grow logistically, bites depend on both, and the recovered still infect mosquitoes.
#[test]
fn malaria_has_the_r0_of_chitnis_and_others() {
    let file = "
        parameters = { Lh = 0.033, psih = 1.1e-4, psiv = 0.13, bvh = 0.48, bhv = 0.022, tvh = 0.048, sv = 0.5, sh = 19, nuh = 0.1, nuv = 0.091, gh = 0.0035, dh = 9e-5, rho = 5.5e-4, m1h = 1.6e-5, m2h = 3e-7, m1v = 0.033, m2v = 2e-5 }
        [define]
        Nh = 'Sh + Eh + Ih + Rh'
        Nv = 'Sv + Ev + Iv'
        fh = 'm1h + m2h * Nh'
        fv = 'm1v + m2v * Nv'
        bites = 'sv * sh / (sv * Nv + sh * Nh)'
        lh = 'bites * bhv * Iv'
        lv = 'bites * (bvh * Ih + tvh * Rh)'
        [compartments]
        Sh = { initial = 500, rate = 'Lh + psih * Nh + rho * Rh - lh * Sh - fh * Sh' }
        Eh = { initial = 10, rate = 'lh * Sh - nuh * Eh - fh * Eh', infected = true, new_infections = 'lh * Sh' }
        Ih = { initial = 30, rate = 'nuh * Eh - gh * Ih - fh * Ih - dh * Ih', infected = true }
        Rh = { initial = 0, rate = 'gh * Ih - rho * Rh - fh * Rh', infected = true }
        Sv = { initial = 4000, rate = 'psiv * Nv - lv * Sv - fv * Sv' }
        Ev = { initial = 100, rate = 'lv * Sv - nuv * Ev - fv * Ev', infected = true, new_infections = 'lv * Sv' }
        Iv = { initial = 50, rate = 'nuv * Ev - fv * Iv', infected = true }";
    let number = |p: Named, [hosts, vectors]: [f64; 2], [open_hosts, open_vectors]: [f64; 2]| {
        let [fh, fv] = [p("m1h") + p("m2h") * hosts, p("m1v") + p("m2v") * vectors];
        let bites = p("sv") * p("sh") / (p("sv") * vectors + p("sh") * hosts);
        let k_hv = p("nuv") / (p("nuv") + fv) * bites * open_hosts * p("bhv") / fv;
        let infectivity = p("bvh") + p("tvh") * p("gh") / (p("rho") + fh);
        let k_vh = p("nuh") / (p("nuh") + fh) * bites * open_vectors * infectivity
            / (p("gh") + p("dh") + fh);
        (k_hv * k_vh).sqrt()
    };
    let r0 = |p: Named| {
        let net = p("psih") - p("m1h");
        let hosts = (net + (net * net + 4.0 * p("m2h") * p("Lh")).sqrt()) / (2.0 * p("m2h"));
        let at_rest = [hosts, (p("psiv") - p("m1v")) / p("m2v")];
        number(p, at_rest, at_rest)
    };
    let rt = |p: Named| {
        let totals = [
            p("Sh") + p("Eh") + p("Ih") + p("Rh"),
            p("Sv") + p("Ev") + p("Iv"),
        ];
        number(p, totals, [p("Sh"), p("Sv")])
    };
    check(file, 2e3, r0, rt);
    let model = model(file);
    assert_close(
        model
            .analyzer()
            .r0(&values(&model, &[]), &orders(&model, 1.0))
            .unwrap(),
        4.4,
        0.02,
    );
}

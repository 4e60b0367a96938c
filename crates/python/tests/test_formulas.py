"""R0 as `describe` prints it, against the papers' formulas and textbook ones."""

import re
from pathlib import Path

import fracfit
import pytest
import sympy

CASES = Path(__file__).resolve().parents[3] / "tests/cases"

EXPECTED = {
    # Ndaïrou and Torres (2021), equation 5.
    "superspreader": """
        beta * rho1 * (gamma_a * l + gamma_r + delta_h) / ((gamma_a + gamma_i + delta_i) * (gamma_r + delta_h))
        + (beta * gamma_a * l + beta_p * (gamma_r + delta_h)) * rho2
          / ((gamma_a + gamma_i + delta_p) * (gamma_r + delta_h))""",
    # Babaei and others (2021), equation 5.
    "quarantine": """
        beta^order * c^order * (1 - q) * Lambda / mu^order
        * (rho^order / (delta_I^order + gamma_I^order + alpha_I^order)
           + theta^order * (1 - rho^order) / (gamma_A^order + alpha_A^order))""",
    # Sweilam and others (2021), equation 18, with the model's initial values for S_U(0) and S_M(0).
    "masks": """
        beta^order * (N - I0 - A0 - H0) / N * (1 - coverage + coverage * (1 - epsilon_o) * (1 - epsilon_i))
        * (alpha1 / (phi^order + gamma_I^order) + eta * (1 - alpha1) / gamma_A^order)""",
    # The others are derived by hand, from the infections that one case causes on each route.
    "formulas/ross.toml": """
        sqrt(b^2 * beta_H * beta_M * sigma_M * Lambda_M * mu_H
             / (Lambda_H * mu_M^2 * (gamma + mu_H) * (sigma_M + mu_M)))""",
    "formulas/cholera.toml": "(beta_I + beta_W * N * xi / (K * delta)) / (gamma + mu)",
    "formulas/strains.toml": "max(beta1 * Lambda / (mu * (gamma1 + mu)), beta2 * Lambda / (mu * (gamma2 + mu)))",
    "formulas/relapse.toml": """
        beta * K * (1 - mu / r) * sigma / ((sigma + mu) * (tau + mu) - sigma * tau * phi / (phi + gamma + mu))""",
    "formulas/ages.toml": "(b11 + b22 + sqrt((b11 - b22)^2 + 4 * b12 * b21)) / (2 * gamma)",
    "models/backward.toml": "beta * (mu + theta + leak * phi) / ((mu + gamma) * (mu + theta + phi))",
}

WORD = re.compile(r"[A-Za-z_]\w*|[\d.]+")


def parsed(formula):
    names = {name: sympy.Symbol(name, positive=True) for name in re.findall(r"[A-Za-z_]\w*", formula)}
    names |= {"sqrt": sympy.sqrt, "max": sympy.Max}
    return sympy.sympify(" ".join(formula.replace("^", "**").split()), locals=names, rational=True)


def described(model):
    return fracfit.describe(str(CASES / model) if model.endswith(".toml") else model)


@pytest.mark.parametrize("model", EXPECTED)
def test_r0_is_the_known_formula_and_at_most_twice_as_long(model):
    formula = described(model).r0.formula
    assert sympy.simplify(sympy.factor(parsed(formula) - parsed(EXPECTED[model]), deep=True)) == 0
    assert len(WORD.findall(formula)) <= 2 * len(WORD.findall(EXPECTED[model]))


@pytest.mark.parametrize("model", ["superspreader", "formulas/relapse.toml"])
def test_the_printed_f_and_v_give_the_printed_r0(model):
    description = described(model)

    def whole(formula):
        expression = parsed(formula)
        for named in reversed(description.abbreviations):
            expression = expression.subs(parsed(named.name), parsed(named.formula))
        return expression

    f, v = (
        sympy.Matrix([[whole(entry.formula) for entry in row] for row in matrix.rows])
        for matrix in (description.f, description.v)
    )
    assert sympy.cancel((f * v.inv()).trace() - whole(description.r0.short.formula)) == 0

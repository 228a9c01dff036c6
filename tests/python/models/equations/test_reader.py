"""Text as people type and paste it."""

import math

import pytest

import stochpop as pop

LOGISTIC = [
    "dx = x*(r - a*x)*dt + s*x*dW",
    "dx = x*((r - a*x)*dt + s*dW)",
    "dx = r*x*dt - a*x**2*dt + dW*x*s",
    "dx = (r*x − a·x²)×dt + s∗x⋅dW",
    "dx(t) = x(t-)*[r – a*x(t)]*dt + {s*x(t - 0)}*dW(t),",
    "\ufeff# logistic\r\n\r\n\tdx\t=\tx*(r - a*x)*dt  # drift\r\n\t+ s*x*dW\r\n\x1a",
    "dx = x*r*dt\r - a*x^2*dt\r\r + s*x*dW.",
    "dx =\n x*(r -\n a*x)*dt + \\\n s*x*dW",
    "dx\n = x*(r - a*x)*dt + s*x*dW",
    "dx\u00a0=\u2009x*(r - a÷x⁻¹)*dt\u200b + s*x*dW",
    "dx = G*dt + s*x*dW; G = x*F; F = r - a*x;",
    "F(t) = r - a*x\ndx = x*F(t)*dt - -s*x*dW",
]


@pytest.mark.parametrize("text", LOGISTIC)
def test_spellings_of_one_model(text, evaluate):
    model = pop.Equations(text, {"r": 2, "a": 0.5, "s": 0.3})
    drift, noise, corrections = evaluate(model, [3.0])
    assert model.species == ("x",)
    assert (drift[0], noise, corrections) == (pytest.approx(0.5), {(0, 0): 0.3}, {})


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-u^2", -9),
        ("2^u^2", 512),
        ("2**-u*4", 0.5),
        ("12/u/2", 2),
        ("12/u*2", 8),
        ("1 - u - 2", -4),
        ("1e-1 + .5 + 2. + 1E+1 + 1e−1", 12.7),
        ("min(5, u, 4) + max(1, 2, u)", 6),
        ("sqrt((-u)^2)", 3),
        ("pi + π", 2 * math.pi),
    ],
)
def test_precedence_and_numbers(expression, value, evaluate):
    model = pop.Equations(f"du = ({expression})*dt + dW")
    assert evaluate(model, [3.0])[0][0] == pytest.approx(value)


@pytest.mark.parametrize(
    "name", ["lambda", "beta", "gamma", "S", "I", "E", "N", "d", "delta", "if", "σ", "β_1", "pi"]
)
def test_any_name_will_do_in_any_role(name, evaluate):
    models = [
        pop.Equations(f"du = {name}*dt", {name: 7}),
        pop.Equations(f"du = {name}*dt + dW\n{name} = u"),
        pop.Equations(f"d{name} = {name}*dt + dW"),
    ]
    assert [evaluate(model, [7.0])[0][0] for model in models] == [7, 7, 7]


def test_lookalike_letters_are_one_name_and_species_keep_their_spelling(evaluate):
    model = pop.Equations("dx₁ = \u00b5*x1*dt", {"\u03bc": 2})
    assert model.species == ("x₁",)
    assert evaluate(model.with_params({"\u00b5": 3}), [1.0])[0][0] == 3


def test_variables_follow_their_lines_and_noises_their_numbers(evaluate):
    model = pop.Equations("db = 10*dW10 + 2*dW2\nda = 1*dW1 + 0*dW3")
    assert model.species == ("b", "a")
    assert evaluate(model, [0.0, 0.0])[1] == {(0, 1): 2, (0, 3): 10, (1, 0): 1}


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    with pytest.raises(ValueError, match="cannot read"):
        pop.Equations(f'dx = open("{target}", "w")*dt')
    assert not target.exists()

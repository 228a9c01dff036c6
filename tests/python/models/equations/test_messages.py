"""Each mistake gets its line, a mark and a fix."""

import random
import warnings

import pytest

import stochpop as pop

# The text, what is marked, and words of the message.
MISTAKES = [
    ("dx = 2x*dt", "x", "write 2*x"),
    ("dx = r*x dt", "dt", "write x*dt"),
    ("dx = (1 - x)(1 + x)*dt", "(", "operator is missing"),
    ("dx = x*r(1 - x)*dt", "r(1 - x)", "write r*(1 - x)"),
    ("dx = r*x(1 - x)*dt", "x(1 - x)", "write x*(1 - x)"),
    ("dprey = r*pery*dt", "pery", "did you mean 'prey'"),
    ("dx = R*x*dt", "R", "did you mean 'r'"),
    ("dx = rx*dt", "rx", "did you mean 'r*x'"),
    ("dx = ln(x)*dt", "ln", "write log"),
    ("dx = x*dB1", "dB1", "write dW1"),
    ("dx = x*dt - r*x", "r*x", "has no dt or dW"),
    ("dx = x*(r + x*dt)", "r", "has no dt or dW"),
    ("dx = r*x", "r*x", "write dx = (r*x)*dt"),
    ("dx = x*dt\ndy = x - y", "x - y", "write dy = (x - y)*dt"),
    ("dx/dt = r*x", "dx/dt =", "write dx = (...)*dt"),
    ("x' = r*x", "'", "write dx = (...)*dt"),
    ("x = r*x*dt", "x", "write dx on the left"),
    ("dx = x*dt*dW", "dW", "multiplies dt by dW"),
    ("dx = x*sqrt(dt)", "dt", "cannot stand in a function"),
    ("dx = dW/dt", "dt", "cannot stand in a function"),
    ("dx = x(t + 1)*dt", "x(t + 1)", "looks 1 into the future"),
    ("dx = x(t + r)*dt", "x(t + r)", "looks 2 into the future"),
    ("dx = x(t - x)*dt", "x(t - x)", "numbers and parameters"),
    ("dx = x(t/2)*dt", "x(t/2)", "x(t - lag)"),
    ("dx = A*dt\nA = B + 1\nB = A(t - 1)", "A", "circle, A -> B -> A"),
    ("dx = x*(1 - x*dt", "(", "add ')'"),
    ("dx = x*[1 - x)*dt", "[", "add ']'"),
    ("dx = x)*dt", ")", "closes nothing"),
    ("dx = x*dt +", "+", "missing after '+'"),
    ("dx = 0,5*x*dt", ",", "as in 0.5"),
    ("dx = np.exp(x)*dt", ".", "without a prefix"),
    ("dx = x*dt\nr*x*dW", "r", "continues the last"),
    ("dx = x*dt, dy = y*dt", ",", "line of its own"),
    ("dx = x*dt\ndx = x*dW", "dx", "already a variable"),
    ("dr = r*dt", "dr", "already a parameter"),
    ("dx = x*dt\ndt = 0.01", "dt", "reserved"),
    ("dW = W*dt + W*dW", "dW", "rename the variable"),
    ("dx = exp*dt", "exp", "write exp(...)"),
    ("dx = min(x)*dt", "min(x)", "two or more"),
    ("dx = |x|*dt", "|", "abs("),
    ("dx = \\alpha*dt", "\\", "not LaTeX"),
    ("dx = x/(1 - 1)*dt", "x/(1 - 1)*dt", "divides by zero"),
    ("dx = log(-1)*dt", "log(-1)", "finite real"),
    ("dx = x*log(r - 2)*dt", "log(r - 2)", "is -inf with r = 2.0"),
    ("\tdx =\t2x*dt", "x", "write 2*x"),
    ("dx = r*x*dt + x(t-)*N(dt, du)", "N(dt, du)", "pop.Jumps"),
    ("dx = r*x*dt + x*dN", "dN", "pop.Jumps"),
    ("dx = r*x*dt + ∫x*Ñ(dt, du)", "∫", "pop.Jumps"),
    ("dx = r*x∘dW", "∘", "Stratonovich"),
    ("dx = xʳ*dt", "xʳ", "write a power as ^(r)"),
    ("dx = r(t)*x*dt", "r(t)", "write r alone"),
    ("dx = r*x*dW   (1.1)", "dW   (1.1)", "equation's number"),
    ("dx = a_{11}*x*dt", "a_", "without braces"),
    ("dx = r*x*dt\nx(0) = 1", "x(0) =", "as x0"),
]


@pytest.mark.parametrize(("text", "marked", "words"), MISTAKES)
def test_a_mistake_is_shown_marked_and_explained(text, marked, words):
    with pytest.raises(ValueError) as caught:
        pop.Equations(text, {"r": 2})
    message, line, mark = str(caught.value).split("\n")
    number = int(message.removeprefix("text, line ").partition(":")[0])
    assert words in message
    assert line.split() == text.split("\n")[number - 1].split()
    assert line[mark.index("^") : len(mark)] == marked


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"text": b"dx = dt"}, TypeError, "text must be a str"),
        ({"text": " # nothing\n"}, ValueError, "no equation"),
        ({"text": "model.txt"}, ValueError, "the equations themselves"),
        ({"params": [1]}, TypeError, "params must be a dict"),
        ({"params": {"r": "1"}}, TypeError, r"params\['r'\]"),
        ({"params": {"r": float("nan")}}, ValueError, "finite"),
        ({"params": {"r": [1, 2]}}, ValueError, "1 regime"),
        ({"params": {"r": 1, "t": 1}}, ValueError, "reserved"),
        ({"params": {"r": [1, 2]}, "switching": [[-1, 1], [1, -1]]}, ValueError, "by regime"),
        ({"kernels": {"k": "gamma"}}, TypeError, r"kernels\['k'\]"),
        ({"correlation": [[1, 0], [0, 1]]}, ValueError, r"\(1, 1\)"),
        ({"jumps": [pop.Jumps(1, {"y": -0.5})]}, ValueError, "unknown species 'y'"),
        ({"text": "dx = x/r*dt", "params": {"r": 0}}, ValueError, "inf with r = 0"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        pop.Equations(**{"text": "dx = x*e(t - r)*dt; de = dW", "params": {"r": 1}} | arguments)


def test_unused_names_warn_at_the_caller():
    with pytest.warns(UserWarning, match="parameter 'q', kernel 'k', helper 'H'") as caught:
        pop.Equations("dx = r*x*dt; H = 1", {"r": 1, "q": 2}, kernels={"k": 1})
    assert caught[0].filename == __file__


def chain(step, length):
    helpers = [f"A{i + 1} = {step.replace('A', f'A{i}')}" for i in range(length)]
    return "\n".join([f"dx = A{length}*dt + A{length}*dW", "A0 = x", *helpers])


def everything_coupled(n):
    total = " + ".join(f"x{i}" for i in range(n))
    noise = " + ".join(f"T^{k + 2}*dW{k}" for k in range(n))
    return "\n".join([f"T = {total}", *(f"dx{i} = x{i}*({noise})" for i in range(n))])


EXCESSES = {
    "length": "dx = dt" + " " * 100_000,
    "tokens": "dx = dt" + "+dt" * 10_000,
    "digits": "dx = dt*" + "9" * 5_000,
    "brackets": "dx = " + "(" * 5_000 + "dt" + ")" * 5_000,
    "calls": "dx = dt*" + "exp(" * 41 + "x" + ")" * 41,
    "tall tower": "dx = dt*" + "^".join("x" * 5_000),
    "short tower": "dx = dt*9^9^9^9",
    "power": "dx = x^1001*dt",
    "power of a power": "dx = ((x^20)^20)^20*dt",
    "squaring helpers": chain("A*A", 100),
    "growing products": chain("A*(A + 1)", 1_500),
    "derivatives": everything_coupled(45),
}


@pytest.mark.parametrize("text", EXCESSES.values(), ids=EXCESSES)
def test_excess_meets_a_stated_limit(text):
    with pytest.raises(ValueError, match="limit") as caught:
        pop.Equations(text)
    assert len(str(caught.value)) < 600


@pytest.mark.parametrize("expression", ["1e999", "999^999", "exp(exp(exp(9)))"])
def test_huge_numbers_are_refused(expression):
    with pytest.raises(ValueError, match="finite"):
        pop.Equations(f"dx = {expression}*dt")


def test_long_chains_and_deep_nesting_within_the_limits_work(evaluate):
    drift, noise, corrections = evaluate(pop.Equations(chain("(A + A)/2", 600)), [3.0])
    assert (drift[0], noise, corrections) == (1, {(0, 0): 1}, {})
    model = pop.Equations("dx = dt*" + "-abs(1 + 2*" * 40 + "x" + ")" * 40)
    assert evaluate(model, [0.0])[0][0] == -1
    assert model._repr_latex_().count("|") == 80


def test_damaged_text_gives_a_model_or_a_clear_error(holling_text):
    generator = random.Random(1)
    pieces = [*"()[]+-*/^=,.;#\n\t '²−_01x", "dt", "dW", "t", "D", "z", "exp", "min", "1e308", "\0"]
    params = dict.fromkeys(["s1", "s2", "s3", "s4", "s5"], 0.1)
    accepted = 0
    for _ in range(1_500):
        text = " ".join(holling_text.split(" " * 4))
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(len(text))
            piece = generator.choice([*pieces, "", chr(generator.randrange(0x3000))])
            text = text[:at] + piece + text[at + generator.randint(0, 2) :]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                model = pop.Equations(text, params)
        except ValueError as error:
            assert str(error).startswith("text") and ";" in str(error), text
        else:
            accepted += 1
            assert model._noise_form and model._repr_latex_() and model._core
    assert 50 < accepted < 1_000

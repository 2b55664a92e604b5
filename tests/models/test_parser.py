import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import verhulst as vh
from verhulst.models.resolve import resolve_model


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2 + t", -9 + 2),
        ("a**-t", 1 / 9),
        ("a^t^2", 81),
        ("a/t/2", 0.75),
        ("a - t - 1", 0),
        ("y = a*e^(-t)", 3 * math.exp(-2)),
        ("N(t) = a × t² − .5e1", 7),
        ("a*EXP[-x] + ln(pi)", 3 * math.exp(-2) + math.log(math.pi)),
        ("u = a*t; u/(1 + u)", 6 / 7),
    ],
)
def test_arithmetic(text, expected):
    model = resolve_model(text)
    assert model.names == ["a"]
    assert model.equation.curve.evaluate({"a": 3.0, "t": 2.0}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("N + E*t + I + S*beta + gamma/lambda", "N E I S beta gamma lambda"),
        ("K/(1 + exp(-r*(t - t0)))", "K r t0"),
        ("d/(1 + (t/e)^b)", "d e b"),
        ("α*t + β", "α β"),
        ("dP/dt = r*P(t)", "P0 r"),
        ("P′ = r*P*(1 - P/(k*P0))", "P0 r k"),
        ("d^2y/dt^2 = -w*y - g*dy/dt", "y0 dy0 w g"),
        ("S' = -b*S*I\nI' = -S' - g*I", "S0 I0 b g"),
        ("N = S + I; S' = -b*S*I/N; I' = b*S*I/N", "S0 I0 b"),
        ("x(n) = x(n-1) + x(n-2)", "x0 x1"),
        ("H[t+1] = R*H[t]*exp(-a*P[t]); P[t+1] = c*H[t]", "H0 P0 R a c"),
        ("logistic + Logistic", "K_1 r_1 t_mid_1 K_2 r_2 t_mid_2"),
        ("gompertz+constant", "K r t_mid base"),
    ],
)
def test_parameters(text, names):
    assert resolve_model(text).names == names.split()


@pytest.mark.parametrize(
    ("text", "pointed_at", "words"),
    [
        ("a/(1+b*exp(c*t)", "(1+b", "never closed"),
        ("a*2t", "t", "operator is missing"),
        ("a*t +", "", "Expected a number"),
        ("a*epx(t)", "epx", "not a function"),
        ("P' = r*P(1 - P/K)", "P(1", "to multiply"),
        ("a*t*0,5", ",5", "decimals with a point"),
        ("__import__('os').system('x')", "'os'", "cannot be used"),
        ("a.real*t", ".real", "cannot be used"),
        ("max(a*t)", "max", "takes 2 arguments"),
        ("a*t/0", "/0", "divides by zero"),
        ("t*a*9^9^9", "^9^9", "too large"),
        ("a^t^t^t", "^t^t^t", "tower"),
        ("y'' + w*y = 0", "+ w", "alone on the left"),
        ("P = r*P", "P =", "used before it is defined"),
        ("x[n] = a*x", "x", "Say which value"),
        ("x[n] = a*x[n+1]", "x[n+1]", "not yet known"),
        ("P' = r*P; P0 = 3*P", "P0", "Set P0 once"),
        ("a*integral(t)", "integral", "differential equation"),
        ("a*b", "*b", "does not depend on time"),
    ],
)
def test_a_mistake_is_pointed_at(text, pointed_at, words):
    with pytest.raises(vh.ModelError, match=words) as caught:
        resolve_model(text)
    _, shown, pointer = str(caught.value).split("\n")
    assert shown[len(pointer) - 1 :].startswith(pointed_at)
    assert pointed_at or len(pointer) > len(shown)


@pytest.mark.parametrize(
    "text",
    [
        "a*t+" * 100_000 + "1",
        "(" * 900 + "a*t" + ")" * 900,
        "(" * 40 + "a*t" + ")" * 40,
        "-" * 300 + "a*t",
        "+".join(f"p{k}*t" for k in range(30)),
        "+".join(["logistic"] * 200),
        "u0 = a*t;" + "".join(f"u{k + 1} = u{k}*u{k};" for k in range(40)),
        "x[n] = x[n-100000]",
        "y" + "'" * 500 + " = a*y",
    ],
    ids=range(9),
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(vh.ModelError):
        resolve_model(text)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(vh.ModelError, match="Did you mean 'gompertz'"):
        resolve_model("logistic+gomperz")


PIECES = [
    *"()[]+-*/^=;,' tnxaP0129.",
    "exp(",
    "integral(",
    "**",
    "P'",
    "x[n-1]",
    "x[n]",
    "dP/dt",
    "1e308",
    "e",
    "²",
    "\n",
]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_is_a_model_or_a_model_error(text):
    with contextlib.suppress(vh.ModelError):
        assert resolve_model(text).names


EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "t", "P", "0", "2", "1e200", "(t-t)"]),
    lambda inner: st.tuples(
        st.sampled_from(["({}+{})", "({}-{})", "{}*{}", "{}/({})", "({})^({})", "exp({})*log({})"]),
        inner,
        inner,
    ).map(lambda parts: parts[0].format(*parts[1:])),
    max_leaves=6,
)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["a*t + ", "P' = ", "P' = a*P + "]), EXPRESSIONS)
def test_any_equation_fits_to_a_status(head, expression):
    with contextlib.suppress(vh.ModelError):
        fit = vh.fit(time=np.arange(8), value=[1, 2, 4, 7, 9, 10, 10.5, 10.6], model=head + expression)
        assert fit.status in str(vh.load(fit.to_dict()))

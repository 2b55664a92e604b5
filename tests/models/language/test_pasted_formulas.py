import math

import pytest

import verhulst as vh
from verhulst.api.equations.declarations import declared_model
from verhulst.models.resolve import resolve_model

VALUES = {"a": 3.0, "b": 0.5, "c": 1.5, "d": 0.25, "t": 2.0}
GOMPERTZ = 3 * math.exp(-0.5 * math.exp(-1.5 * 2))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y ~ a*exp(-b*exp(-c*t))", GOMPERTZ),
        ("~ a*exp(-b*exp(-c*t))", GOMPERTZ),
        ("y <- a*exp(-b*exp(-c*t))", GOMPERTZ),
        ("a*np.exp(-b*math.exp(-c*x))", GOMPERTZ),
        ("a*np.e**(-b*np.power(np.e, -c*x))", GOMPERTZ),
        ("a.*exp(-b./exp(c.*t.^1))", GOMPERTZ),
        ("=a*EXP(-b*EXP(-c*t))", GOMPERTZ),
        ("Y=a*exp(-b*exp(-c*X))", GOMPERTZ),
        ("N(time) = a*exp(-b*exp(-c*time))", GOMPERTZ),
        ("=a*LOG(t) + LN(t) + PI() + POWER(t, 3)", 3 * math.log10(2) + math.log(2) + math.pi + 8),
        ("a*log(t, 4)", 1.5),
        ("a*pmax(t, 5) + np.minimum(t, 1)", 16),
        # As R 4 evaluates them.
        ("SSlogis(t, a, b, c)", 2.19317573589),
        ("SSfpl(t, d, a, b, c)", 2.26041109123),
        ("SSgompertz(t, a, b, d)", 2.90769970343),
        ("SSweibull(t, a, b, -d, c)", 2.94475229292),
        ("SSasymp(t, a, b, -d)", 2.47339831611),
        ("SSasympOff(t, a, -d, b)", 2.06722278108),
        ("SSasympOrig(t, a, -d)", 2.36807797934),
        ("SSbiexp(t, a, -d, b, -c)", 0.951930591124),
        ("SSmicmen(t, a, b)", 2.4),
        ("SSfol(a, t, -c, d, -b)", 0.752475761986),
        ("a*plogis(t, b, c) + pnorm(t, b) + dnorm(t, b, c)", 3.28768235097),
    ],
)
def test_a_pasted_formula_means_what_it_did_there(text, expected):
    assert resolve_model(text).equation.curve.evaluate(VALUES) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("b(1)*exp(b(2)*t)", "b1 b2"),
        ("p[0] + p[1]*x", "p0 p1"),
        # Each of these was accepted before the new words and signs were, and keeps its parameters.
        ("X*exp(k*x)", "X k"),
        ("time*t + X", "time X"),
        ("at*t + input + observe + np", "at input observe np"),
        ("power = a*t; power(t) + b", "a b"),
        ("y'' = -w*y; dy0 = 0", "y0 dy0 w"),
        ("S' = -b*S; unused = c*S", "S0 b"),
        ("S' = -b*S*I/N; I' = b*S*I/N; S0 = N - I0", "I0 b N"),
        ("y'' = -w*y; dy0 = 0; y0 = A", "w A"),
        ("x' = -k*x; at 1, T: x = x + D", "x0 k D T"),
        ("x' = -k*x; y = q*x; observe y", "x0 k q"),
    ],
)
def test_parameters(text, names):
    assert resolve_model(text).names == names.split()


@pytest.mark.parametrize(
    ("text", "column", "name"),
    [
        ("w ~ a*exp(b*Time.h)", "Time.h", "w ~ a*exp(b*t)"),
        ("dN/dday = r*N*day", "day", "dN/dt = r*N*t"),
        ("X*exp(b*day)", "day", "X*exp(b*t)"),
        ("a*exp(-t/day)", "day", "a*exp(-t/day)"),
        ("a*exp(-x/day)", "day", "a*exp(-x/day)"),
        ("N' = N/day", "day", "N' = N/day"),
    ],
)
def test_the_time_column_is_time_only_where_nothing_else_is(text, column, name):
    assert declared_model(text, time_name=column).name == name


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("d*t^b/(e^b + t^b)", "e was read as Euler's number"),
        ("A*exp(-exp(mu*e/A*(lag - t) + 1))", "For Euler's number, write exp(1)"),
        ("y'' = -w*y; dy0 = 0", "leaves that first value free"),
        ("=a*LOG(t)", "base 10"),
        ("=a*EXP(-t^b)", "(-a)^b"),
        ("Y=a*log(X)", "write log10"),
        ("I' = R0*g*I - g*I; R' = g*I", "Rzero"),
        ("I' = b*I - g*I; R' = g*I; R0 = b/g", "Rzero"),
        ("I' = b*I*(N - R0)/N; R' = g*I", None),
        ("a*exp(b*t)", None),
    ],
)
def test_a_second_reading_is_pointed_out(text, words):
    said = [note.message for note in resolve_model(text).equation.remarks]
    assert [words in each for each in said] == [True] if words else not said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = r*x(t/2)", "earlier value"),
        ("x' = r*x(t - x)", "does not change with time"),
        ("x' = r*x[n-1]", "earlier value"),
        ("x' = r*x(0)", "earlier value"),
        ("x' = r*x(t + 1)", "not yet known"),
        ("x' = r*x'(t - 1)", "earlier rate"),
        ("SSlogis(t, a)", "Asym, xmid, scal"),
        ("a*dgamma(t, b, c)", "not a function"),
        ("log(y) ~ a + b*t", "lognormal"),
        ("a*t; at 2: x = 1", "a curve has none"),
        ("x' = r*x; at x: x = 1", "cannot use a state"),
        ("x' = r*x; at 2: y = 1", "sets each state once"),
        ("x' = r*x*u(t - d); input u", "only by a number"),
        ("x' = y; y' = x; x0 = y0; y0 = x0", "defined by itself"),
        ("x' = r*x; input u", "no name in the equation"),
        ("np.exp.__globals__*t", "is a function|cannot be used"),
        ("os.system(t)", "cannot be used"),
    ],
)
def test_no_advice_changes_the_meaning(text, words):
    with pytest.raises(vh.ModelError, match=words) as caught:
        resolve_model(text)
    assert "*(...)" not in str(caught.value)

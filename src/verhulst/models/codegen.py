"""Expression trees to Numba kernels, by way of SymPy's derivatives. Imported only on a cache miss.

The generated source holds our own names and numbers alone; no typed name reaches it. Functions are opaque
to SymPy, so it neither rewrites the stable forms nor tries to evaluate anything.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy

from verhulst.engine.compiled import functions as fast
from verhulst.engine.compiled.stepping.inputs import input_at, locate
from verhulst.engine.compiled.tools import exported
from verhulst.engine.job import LANES, Doubles, Job, Part
from verhulst.models.equations import TIME, Equation
from verhulst.models.expression import Node, named, number
from verhulst.models.functions import FUNCTIONS
from verhulst.models.parser import formula
from verhulst.models.stops import Stop

_LARGEST_PRODUCT_POWER = 16


def _opaque(name: str) -> Any:
    def fdiff(self: Any, argindex: int = 1) -> Any:
        derivative = formula(FUNCTIONS[name].derivatives[argindex - 1])
        return _symbolic(derivative, dict(zip("ab", self.args, strict=False)))

    return type(f"opaque_{name}", (sympy.Function,), {"fdiff": fdiff, "code": FUNCTIONS[name].code})


_OPAQUE = {name: _opaque(name) for name in FUNCTIONS}


def _symbolic(node: Node, symbols: Mapping[str, Any]) -> Any:
    if node.op == "name":
        return symbols[node.name]
    if node.op == "number":
        return sympy.Integer(node.value) if node.value in (-1, 0, 1) else sympy.Float(node.value, 17)
    first, *rest = (_symbolic(each, symbols) for each in node.args)
    match node.op:
        case "+":
            return first + rest[0]
        case "-":
            return first - rest[0]
        case "*":
            return first * rest[0]
        case "/":
            return first / rest[0]
        case "neg":
            return -first
        case "pow" if (
            rest[0].is_Number and abs(rest[0]) <= _LARGEST_PRODUCT_POWER and float(rest[0]) % 1 == 0
        ):
            return first ** int(rest[0])
    return _OPAQUE[node.op](first, *rest, evaluate=False)


def _code(term: Any) -> str:
    if term.is_Symbol:
        return str(term.name)
    if term.is_Atom:
        value = float(term) if term.is_extended_real else math.nan
        return f"({value!r})" if math.isfinite(value) else "math.nan"
    parts = [_code(each) for each in term.args]
    if term.is_Pow:
        times = abs(int(term.exp))
        product = f"fast.power({parts[0]}, {float(times)})" if times > 64 else " * ".join([parts[0]] * times)
        return f"({product})" if term.exp > 0 else f"(1.0 / ({product}))"
    if term.is_Add or term.is_Mul:
        return "(" + (" + " if term.is_Add else " * ").join(parts) + ")"
    return f"({term.code.format(*parts)})"


def _assignments(outputs: Mapping[str, Any], slopes: Mapping[str, Any]) -> Iterator[str]:
    shared, terms = sympy.cse(
        [*outputs.values(), *slopes.values()], sympy.numbered_symbols("c"), order="none"
    )
    yield from (f"{name} = {_code(term)}" for name, term in shared)
    for target, term in zip([*outputs, *slopes], terms, strict=True):
        yield f"{target} = fast.finite({_code(term)})" if target in slopes else f"{target} = {_code(term)}"


def _symbols(names: Sequence[str], letter: str) -> dict[str, Any]:
    return {name: sympy.Symbol(f"{letter}{j}") for j, name in enumerate(names)}


def _kernel(inputs: Sequence[str], body: Sequence[str]) -> Any:
    head = "def kernel(job: Job, n: int, t: Doubles, p: Doubles, f: Doubles, d: Doubles) -> None:"
    lines = [*(f"p{j} = p[{j}]" for j in range(len(inputs))), *body]
    space = {
        "math": math,
        "fast": fast,
        "Job": Job,
        "Doubles": Doubles,
        "input_at": input_at,
        "locate": locate,
    }
    exec("\n    ".join([head, *lines]), space)
    return exported(space["kernel"])  # type: ignore[arg-type]


def curve_kernel(equation: Equation, inputs: Sequence[str], size: int) -> Any:
    """Values and Jacobian at n times. The first `size` inputs are the parameters."""
    assert equation.curve is not None
    symbols, terms = _symbols(inputs, "p"), _symbols(list(equation.terms), "g")
    value = _symbolic(equation.curve, symbols | terms | {TIME: sympy.Symbol("now")})
    slopes = {f"d[{j} * n + i]": value.diff(symbols[inputs[j]]) for j in range(size)}
    point = list(_assignments({"f[i]": value}, slopes))
    if terms:
        reading = [
            "repeats = repeats + 1 if i and now == t[i - 1] else 0",
            "place = locate(job, now, repeats)",
        ]
        reading += [f"g{k} = input_at(job, {k}, place)" for k in range(len(terms))]
        return _kernel(
            inputs, ["repeats = 0", "for i in range(n):", *_indented(["now = t[i]", *reading, *point])]
        )
    # Points that are left over fill one more vector, with some that are done already.
    spans = [f"left = n % {LANES} if n > {LANES} and n % {LANES} > 2 else 0", "begin, end = 0, n - left"]
    span = ["for i in range(begin, end):", *_indented(["now = t[i]", *point]), f"begin, end = n - {LANES}, n"]
    return _kernel(inputs, [*spans, "for _ in range(2 if left else 1):", *_indented(span)])


def formulas_kernel(formulas: Sequence[Node], inputs: Sequence[str], size: int) -> Any:
    """The formulas' values, and their gradients by the first `size` inputs, a formula a row."""
    symbols = _symbols(inputs, "p")
    values = [_symbolic(each, symbols) for each in formulas]
    slopes = {
        f"d[{k * size + j}]": value.diff(symbols[inputs[j]])
        for k, value in enumerate(values)
        for j in range(size)
    }
    return _kernel(inputs, list(_assignments({f"f[{k}]": value for k, value in enumerate(values)}, slopes)))


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _further_parts(equation: Equation, stops: Sequence[Stop]) -> dict[int, list[Node]]:
    """What a system's kernel can give besides the rates, by `Part`."""
    states = equation.states
    delays = [lag.delay for lag in equation.lags.values()]
    parts: dict[int, list[Node]] = {
        Part.SCHEDULE: [*(stop.time for stop in stops), *(stop.period for stop in stops), *delays],
        Part.OUTPUTS: list(equation.outputs.values()),
    }
    if equation.firsts:
        parts[Part.FIRSTS] = [equation.firsts.get(state.initial or "", number(0)) for state in states]
    for k, event in enumerate(equation.events):
        parts[Part.EVENTS + k] = [event.changes.get(state.name, named(state.name)) for state in states]
    return {int(part): nodes for part, nodes in parts.items() if nodes}


def _chain_rule(
    equation: Equation, nodes: Sequence[Node], inputs: Sequence[str], size: int, sparse: bool
) -> list[str]:
    """Lines that put the nodes' values in `d`, and then their total derivatives by each parameter.

    With `sparse`, `d` is cleared first and zeros are not written out, as suits a long list of plain times.
    """
    symbols, count = _symbols(inputs, "p"), len(nodes)
    states, lags = _symbols([each.name for each in equation.states], "s"), _symbols(list(equation.lags), "l")
    terms, first_lag = _symbols(list(equation.terms), "g"), 1 + len(equation.terms)
    # Where each symbol that depends on the parameters has its value (j = 0) and its derivatives.
    places = {symbol: f"f[{{j}} * {len(states)} + {k}]" for k, symbol in enumerate(states.values())}
    places |= {symbol: f"t[{{j}} + {first_lag + k * (size + 1)}]" for k, symbol in enumerate(lags.values())}
    values = [
        _symbolic(each, symbols | states | lags | terms | {TIME: sympy.Symbol("now")}) for each in nodes
    ]
    through = {(i, symbol): value.diff(symbol) for i, value in enumerate(values) for symbol in places}
    through = {key: slope for key, slope in through.items() if slope != 0}
    slopes = {f"a{i}_{symbol}": slope for (i, symbol), slope in through.items()}
    for j in range(size):
        slopes |= {
            f"d[{(j + 1) * count + i}]": value.diff(symbols[inputs[j]]) for i, value in enumerate(values)
        }
    lines = ["now = t[0]", *(f"{symbol} = {place.format(j=0)}" for symbol, place in places.items())]
    lines += [f"g{k} = t[{1 + k}]" for k in range(len(terms))]
    if sparse:
        lines += [f"for j in range({count * (size + 1)}):", "    d[j] = 0.0"]
        slopes = {target: slope for target, slope in slopes.items() if slope != 0}
    lines += _assignments({f"d[{i}]": value for i, value in enumerate(values)}, slopes)
    sums = [
        f"d[j * {count} + {i}] += a{i}_{symbol} * {places[symbol].format(j='j')}" for i, symbol in through
    ]
    return [*lines, f"for j in range(1, {size + 1}):", *_indented(sums or ["pass"])]


def system_kernel(system: tuple[Equation, Sequence[Stop]], inputs: Sequence[str], size: int) -> Any:
    """From states and sensitivities in `f`, the `Part` that n names, in `d`; see `compiled.right_side`.

    For the rates, that is S' = (∂rate/∂state)·S + ∂rate/∂p, and the like through each delayed value.
    """
    (equation, stops), body = system, []
    for part, nodes in _further_parts(equation, stops).items():
        body += [
            f"if n == {part}:",
            *_indented([*_chain_rule(equation, nodes, inputs, size, True), "return"]),
        ]
    return _kernel(inputs, body + _chain_rule(equation, equation.right_sides, inputs, size, False))

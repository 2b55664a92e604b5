"""Expression trees to Numba kernels, by way of SymPy's derivatives. Imported only on a cache miss.

The generated source holds our own names and numbers alone; no typed name reaches it. Functions are opaque
to SymPy, so it neither rewrites the stable forms nor tries to evaluate anything.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy

from verhulst.engine.compiled import functions as fast
from verhulst.engine.compiled.tools import exported
from verhulst.engine.job import Doubles, Job
from verhulst.models.equations import TIME
from verhulst.models.expression import Node
from verhulst.models.functions import FUNCTIONS
from verhulst.models.parser import formula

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
    space = {"math": math, "fast": fast, "Job": Job, "Doubles": Doubles}
    exec("\n    ".join([head, *lines]), space)
    return exported(space["kernel"])  # type: ignore[arg-type]


def curve_kernel(curve: Node, inputs: Sequence[str], size: int) -> Any:
    """Values and Jacobian at n times. The first `size` inputs are the parameters."""
    symbols = _symbols(inputs, "p")
    value = _symbolic(curve, symbols | {TIME: sympy.Symbol("now")})
    slopes = {f"d[{j} * n + i]": value.diff(symbols[inputs[j]]) for j in range(size)}
    loop = ["now = t[i]", *_assignments({"f[i]": value}, slopes)]
    return _kernel(inputs, ["for i in range(n):", *(f"    {line}" for line in loop)])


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


def rates_kernel(rates: Mapping[str, Node], inputs: Sequence[str], size: int) -> Any:
    """From states and sensitivities in `f`, their rates in `d`: S' = (∂rate/∂state)·S + ∂rate/∂p."""
    symbols, states, count = _symbols(inputs, "p"), _symbols(list(rates), "s"), len(rates)
    values = [_symbolic(each, symbols | states | {TIME: sympy.Symbol("now")}) for each in rates.values()]
    by_state = {
        (i, k): value.diff(s) for i, value in enumerate(values) for k, s in enumerate(states.values())
    }
    slopes = {f"a{i}_{k}": slope for (i, k), slope in by_state.items() if slope != 0}
    for j in range(size):
        slopes |= {
            f"d[{(j + 1) * count + i}]": value.diff(symbols[inputs[j]]) for i, value in enumerate(values)
        }
    body = ["now = t[0]", *(f"s{k} = f[{k}]" for k in range(count))]
    body += _assignments({f"d[{i}]": value for i, value in enumerate(values)}, slopes)
    body += [f"for j in range(1, {size + 1}):", f"    block = j * {count}"]
    body += [
        f"    d[block + {i}] += a{i}_{k} * f[block + {k}]" for (i, k), slope in by_state.items() if slope != 0
    ]
    return _kernel(inputs, body)

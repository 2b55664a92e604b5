"""What typed statements mean: a curve, or a first-order system of differential or difference equations."""

from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from verhulst.errors import ModelError, listing
from verhulst.models.expression import Node, named
from verhulst.models.functions import FUNCTIONS
from verhulst.models.parser import MOST_TOKENS, Statement, mistake, parse

MOST_STATES = 16
TIME = "t"
_INDICES = ("n", TIME)


@dataclass(frozen=True)
class State:
    name: str
    """As typed; y' for the slope of a second-order y, x[+1] for a map's next value, ∫1 for an integral."""
    rate: Node
    """Its derivative or, in a map, its next value. A map's `t` is the time of the present state."""
    initial: str | None
    """The parameter that is its first value; an integral has none and starts at 0."""
    typed: bool = True

    @property
    def is_slope(self) -> bool:
        return self.name.endswith("'")


@dataclass(frozen=True)
class Equation:
    form: Literal["curve", "differential", "map"]
    curve: Node | None = None
    states: tuple[State, ...] = ()

    @property
    def right_sides(self) -> list[Node]:
        return [self.curve] if self.curve else [state.rate for state in self.states]

    def parameters(self) -> list[str]:
        """First values, then the other free names in order of appearance."""
        found = [state.initial for state in self.states if state.initial]
        for node in self.right_sides:
            found += node.names()
        taken = {TIME, *(state.name for state in self.states)}
        return [name for name in dict.fromkeys(found) if name not in taken]


@dataclass
class _Scope:
    """Resolves names and calls in the right-hand sides."""

    text: str
    orders: dict[str, int] = field(default_factory=dict)
    is_map: bool = False
    definitions: dict[str, Node] = field(default_factory=dict)
    integrals: dict[Node, str] = field(default_factory=dict)
    euler: bool = False

    def resolve(self, node: Node) -> Node:
        whole = self._resolve(node)
        if next(islice(whole.walk(), 2 * MOST_TOKENS, None), None) is not None:
            raise ModelError("The equation is too long once its definitions are put in. Shorten it.")
        return whole

    def _resolve(self, node: Node) -> Node:
        if node.op == "call":
            return self._call(node)
        if node.op == "name":
            state = node.name.rstrip("'")
            if node.name in self.definitions:
                return self.definitions[node.name]
            if self.is_map and state in self.orders:
                raise mistake(
                    self.text, node.place, f"Say which value of {state} this is, such as {state}[n-1]."
                )
            if state != node.name and len(node.name) - len(state) >= self.orders.get(state, 0):
                raise mistake(
                    self.text, node.place, f"{node.name} is not known here. Give its equation first."
                )
            return node
        if self.euler and node.op == "pow" and node.args[0] == named("e"):
            return Node("exp", (self._resolve(node.args[1]),))
        return replace(node, args=tuple(self._resolve(each) for each in node.args))

    def _call(self, node: Node) -> Node:
        if node.name == "integral" and len(node.args) == 1:
            if self.is_map or not self.orders:
                raise mistake(self.text, node.place, "integral(...) belongs in a differential equation.")
            inside = self._resolve(node.args[0])
            return named(self.integrals.setdefault(inside, f"∫{len(self.integrals) + 1}"))
        if node.name.rstrip("'") in self.orders and self.is_map:
            return Node("call", name=node.name, value=_shift(self.text, node), place=node.place)
        if node.name.rstrip("'") in self.orders or node.name in self.definitions:
            if node.args == (named(TIME),):
                return self._resolve(Node("name", name=node.name, place=node.place))
            message = (
                f"Write {node.name}*(...) to multiply. Values at other times need a map, such as x[n-1]."
            )
            raise mistake(self.text, node.place, message)
        message = f"{node.name} is not a function. Write {node.name}*(...) to multiply, or use one of: "
        raise mistake(self.text, node.place, message + listing([*FUNCTIONS, "integral"], most=40) + ".")


def understand(text: str) -> Equation:
    statements = parse(text)
    nodes = [node for each in statements for node in each.right.walk()]
    # e is Euler's number where it is only ever raised to a power, and a parameter otherwise.
    euler = sum(node == named("e") for node in nodes) == sum(
        node.op == "pow" and node.args[0] == named("e") and node.args[1].op != "number" for node in nodes
    )
    scope = _Scope(text, euler=euler)
    called = {node.name for node in nodes if node.op == "call"}
    heads = [_head(text, each, called) for each in statements]
    for statement, (kind, name, order) in zip(statements, heads, strict=True):
        if kind != "definition":
            place = statement.left.place if statement.left else 0
            if name in scope.orders or name == TIME:
                raise mistake(text, place, f"{name} is already defined. Give each state one equation.")
            if scope.orders and scope.is_map != (kind == "map"):
                raise mistake(text, place, "Maps and differential equations cannot be mixed. Use one kind.")
            scope.orders[name], scope.is_map = order, kind == "map"
    sides: dict[str, Node] = {}
    for statement, (kind, name, order) in zip(statements, heads, strict=True):
        side = scope.resolve(statement.right)
        if kind == "definition":
            _check_definition(scope, statement, name, [side, *sides.values(), *scope.definitions.values()])
            scope.definitions[name] = side
        else:
            sides[name] = side
            if kind == "differential":
                scope.definitions[name + "'" * order] = side
    if not sides:
        return _curve(scope, statements[-1], scope.definitions[heads[-1][1]])
    states = _map_states(scope, sides) if scope.is_map else _differential_states(scope, sides)
    if len(states) > MOST_STATES:
        raise ModelError(
            f"The equations have {len(states)} states, and {MOST_STATES} is the most. Use fewer."
        )
    return Equation("map" if scope.is_map else "differential", states=tuple(states))


def _head(text: str, statement: Statement, called: set[str]) -> tuple[str, str, int]:
    """The kind of statement, what it defines, and its order or, in a map, its shift."""
    left = statement.left
    if left is None:
        return "definition", "", 0
    if left.op not in ("name", "call"):
        raise mistake(text, left.place, "Put one thing alone on the left: y, P', y'' or x[n].")
    name = left.name.rstrip("'")
    if name != left.name:
        return "differential", name, len(left.name) - len(name)
    if left.op == "call" and (name in called or left.args not in ((named(TIME),), (named("x"),))):
        return "map", name, _shift(text, left)
    return "definition", name, 0


def _check_definition(scope: _Scope, statement: Statement, name: str, earlier: list[Node]) -> None:
    place = (statement.left or statement.right).place
    if not name and (scope.orders or "" in scope.definitions):
        raise mistake(scope.text, place, "This needs a left-hand side, such as P' = ...")
    if name == TIME or name in scope.orders or name in scope.definitions:
        raise mistake(scope.text, place, f"{name} is already defined. Use another name.")
    if any(name in node.names() for node in earlier):
        message = (
            f"{name} is used before it is defined. Define it first, write {name}' for a rate, or use --fix."
        )
        raise mistake(scope.text, place, message)
    if name in (f"{state}0" for state in scope.orders):
        raise mistake(scope.text, place, f"Give a first value outside the equation: --fix {name}=...")


def _shift(text: str, call: Node) -> int:
    """k in x[n+k]."""
    index, shift = call.args[0], 0.0
    if index.op in ("+", "-") and index.args[1].op == "number":
        index, shift = index.args[0], index.args[1].value * (1 if index.op == "+" else -1)
    if (
        len(call.args) > 1
        or index.op != "name"
        or index.name not in _INDICES
        or shift % 1
        or abs(shift) > MOST_STATES
    ):
        message = (
            f"Write {call.name}[n], {call.name}[n-1] and so on. Give first values with --fix {call.name}0=..."
        )
        raise mistake(text, call.place, message)
    return int(shift)


def _curve(scope: _Scope, statement: Statement, curve: Node) -> Equation:
    if TIME not in curve.names():
        if "x" not in curve.names():
            raise mistake(
                scope.text, statement.right.place, "The curve does not depend on time. Write t for time."
            )
        curve = curve.substitute({"x": named(TIME)})
    return Equation("curve", curve)


def _differential_states(scope: _Scope, sides: dict[str, Node]) -> list[State]:
    states = []
    for name, side in sides.items():
        for k in range(scope.orders[name]):
            rate = side if k == scope.orders[name] - 1 else named(name + "'" * (k + 1))
            states.append(State(name + "'" * k, rate, "d" * k + name + "0", typed=k == 0))
    return states + [State(name, inside, None, typed=False) for inside, name in scope.integrals.items()]


def _map_states(scope: _Scope, sides: dict[str, Node]) -> list[State]:
    """A state of order d is carried as x, x[+1] ... x[+(d-1)], so that all first values lie in the data."""
    lags = [
        scope.orders[name] - int(node.value)
        for name, side in sides.items()
        for node in side.walk()
        if node.op == "call"
    ]
    depth = max([1, *lags])
    following: dict[str, Node] = {}

    def carried(name: str, k: int) -> str:
        return f"{name}[+{k}]" if k else name

    def convert(node: Node, head: int) -> Node:
        if node.op == "name" and node.name in _INDICES:
            return Node("+", (named(TIME), Node("number", value=float(depth - head))))
        if node.op != "call":
            return replace(node, args=tuple(convert(each, head) for each in node.args))
        lag = head - int(node.value)
        if lag > 0:
            return named(carried(node.name, depth - lag))
        if lag == 0 and node.name in following:
            return following[node.name]
        raise mistake(
            scope.text, node.place, "This value is not yet known. Use earlier ones, such as x[n-1]."
        )

    states = []
    for name, side in sides.items():
        following[name] = _Scope(scope.text).resolve(convert(side, scope.orders[name]))
        for k in range(depth):
            rate = following[name] if k == depth - 1 else named(carried(name, k + 1))
            states.append(State(carried(name, k), rate, f"{name}{k}", typed=k == 0))
    return states

"""Differential equations and maps of any order, as first-order systems."""

from dataclasses import replace

from verhulst.models.equations import TIME, State
from verhulst.models.expression import Node, named, number
from verhulst.models.language.scope import INDICES, Scope, within_limit


def differential_states(scope: Scope, sides: dict[str, Node]) -> list[State]:
    states = []
    for name, side in sides.items():
        for k in range(scope.orders[name]):
            rate = side if k == scope.orders[name] - 1 else named(name + "'" * (k + 1))
            states.append(State(name + "'" * k, rate, "d" * k + name + "0", typed=k == 0))
    return states + [State(name, inside, None, typed=False) for inside, name in scope.integrals.items()]


def _carried(name: str, k: int) -> str:
    return f"{name}[+{k}]" if k else name


class MapStates:
    """A state of order d is carried as x, x[+1] ... x[+(d-1)], so that all first values lie in the data."""

    def __init__(self, scope: Scope, sides: dict[str, Node]) -> None:
        lags = [
            scope.orders[name] - int(node.value)
            for name, side in sides.items()
            for node in side.walk()
            if node.op == "call" and node.name not in scope.inputs
        ]
        self.scope, self.order = scope, max([1, *lags])
        self.following: dict[str, Node] = {}
        self.states: list[State] = []
        for name, side in sides.items():
            self.following[name] = within_limit(self._in_rate(side, scope.orders[name]))
            for k in range(self.order):
                rate = self.following[name] if k == self.order - 1 else named(_carried(name, k + 1))
                self.states.append(State(_carried(name, k), rate, f"{name}{k}", typed=k == 0))

    def _in_rate(self, node: Node, head: int) -> Node:
        """`head` is k in the x[n+k] that is being defined."""
        if node.op == "name" and node.name in INDICES:
            return Node("+", (named(TIME), number(self.order - head)))
        if node.op == "input":
            # With no index, it is the value at the step being left.
            return replace(node, value=node.value + self.order - 1)
        if node.op != "call":
            return replace(node, args=tuple(self._in_rate(each, head) for each in node.args))
        lag = head - int(node.value)
        if node.name in self.scope.inputs:
            return Node("input", name=node.name, value=float(self.order - lag))
        if lag > 0:
            return named(_carried(node.name, self.order - lag))
        if lag == 0 and node.name in self.following:
            return self.following[node.name]
        raise self.scope.mistake(node, "This value is not yet known. Use earlier ones, such as x[n-1].")


def at_present_step(scope: Scope, node: Node) -> Node:
    """A map's event or observed definition, in which x[n] is the value at the time in hand."""
    if node.op == "name" and node.name in INDICES:
        return named(TIME)
    if node.op != "call":
        return replace(node, args=tuple(at_present_step(scope, each) for each in node.args))
    if node.name in scope.inputs:
        return Node("input", name=node.name, value=node.value)
    if node.value:
        raise scope.mistake(node, f"Only the present value, {node.name}[n], can be used here.")
    return named(node.name)

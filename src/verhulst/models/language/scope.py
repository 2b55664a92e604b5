"""What the names and calls in a right-hand side stand for.

Three kinds of node exist only until the equation is put together: "input" (its `value` is a shift in time,
or NaN for the first time), "lag" (its argument is the delay), and, in a map, "call" (`value` is k in x[n+k]).
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import islice

from verhulst.errors import ModelError, listing
from verhulst.models.equations import TIME
from verhulst.models.expression import Node, named, number
from verhulst.models.functions import FUNCTIONS
from verhulst.models.language.borrowed import BORROWED
from verhulst.models.parser import MOST_TOKENS, mistake

MOST_STATES = 16
INDICES = ("n", TIME)


def within_limit(node: Node) -> Node:
    if next(islice(node.walk(), 2 * MOST_TOKENS, None), None) is not None:
        raise ModelError("The equation is too long once its definitions are put in. Shorten it.")
    return node


def map_shift(text: str, call: Node) -> int:
    """k in x[n+k]."""
    index, shift = call.args[0], 0.0
    if index.op in ("+", "-") and index.args[1].op == "number":
        index, shift = index.args[0], index.args[1].value * (1 if index.op == "+" else -1)
    is_index = len(call.args) == 1 and index.op == "name" and index.name in INDICES
    if not is_index or shift % 1 or abs(shift) > MOST_STATES:
        name = call.name
        message = (
            f"Write {name}[n], {name}[n-1] and so on. Give a first value as {name}0 = ..., or with --fix."
        )
        raise mistake(text, call.place, message)
    return int(shift)


def _delay_in(moment: Node) -> Node | None:
    """tau in t - tau, in any order of terms; None if `moment` is of another form."""
    if moment == named(TIME):
        return number(0)
    if moment.op not in ("+", "-"):
        return None
    timed, rest = moment.args
    if moment.op == "+" and TIME in rest.names():
        timed, rest = rest, timed
    earlier = None if TIME in rest.names() else _delay_in(timed)
    if earlier is None:
        return None
    if earlier == number(0) and moment.op == "-":
        return rest
    delay = Node("+" if moment.op == "-" else "-", (earlier, rest))
    return number(delay.evaluate({})) if all(each.op == "number" for each in delay.args) else delay


@dataclass
class Scope:
    text: str
    inputs: Collection[str] = ()
    vectors: Collection[str] = ()
    """Names that stand for several parameters, as b in b(1) and b(2)."""
    euler: bool = False
    orders: dict[str, int] = field(default_factory=dict)
    is_map: bool = False
    definitions: dict[str, Node] = field(default_factory=dict)
    integrals: dict[Node, str] = field(default_factory=dict)

    def mistake(self, node: Node, message: str) -> ModelError:
        return mistake(self.text, node.place, message)

    def resolve(self, node: Node) -> Node:
        return within_limit(self._resolve(node))

    def is_state(self, name: str) -> bool:
        return name.rstrip("'") in self.orders or name in self.integrals.values()

    def is_constant(self, node: Node) -> bool:
        """Whether it is free of time and of the states. Inputs are not looked at."""
        clocks = INDICES if self.is_map else (TIME,)
        return not any(
            part.op in ("lag", "call")
            or (part.op == "name" and (part.name in clocks or self.is_state(part.name)))
            for part in node.walk()
        )

    def _resolve(self, node: Node) -> Node:
        if node.op == "call":
            return self._call(node)
        if node.op == "name":
            return self._name(node)
        if self.euler and node.op == "pow" and node.args[0] == named("e"):
            return Node("exp", (self._resolve(node.args[1]),))
        return replace(node, args=tuple(self._resolve(each) for each in node.args))

    def _name(self, node: Node) -> Node:
        state = node.name.rstrip("'")
        if node.name in self.definitions:
            return self.definitions[node.name]
        if node.name in self.inputs:
            return replace(node, op="input")
        if self.is_map and state in self.orders:
            raise self.mistake(node, f"Say which value of {state} this is, such as {state}[n-1].")
        if state != node.name and len(node.name) - len(state) >= self.orders.get(state, 0):
            raise self.mistake(node, f"{node.name} is not known here. Give its equation first.")
        return node

    def _call(self, node: Node) -> Node:
        name = node.name
        if name == "integral" and len(node.args) == 1:
            if self.is_map or not self.orders:
                raise self.mistake(node, "integral(...) belongs in a differential equation.")
            inside = self._resolve(node.args[0])
            return named(self.integrals.setdefault(inside, f"∫{len(self.integrals) + 1}"))
        if self.is_map and (self.is_state(name) or name in self.inputs):
            return Node("call", name=name, value=map_shift(self.text, node), place=node.place)
        if self.is_state(name) or name in self.definitions or name in self.inputs:
            return self._at_another_time(node)
        if name in self.vectors:
            return Node("name", name=f"{name}{node.args[0].value:.0f}", place=node.place)
        if (borrowed := BORROWED.get(name.lower())) is None:
            raise self.mistake(node, self._no_function(node))
        applied = borrowed.applied(tuple(self.resolve(each) for each in node.args))
        if applied is None:
            raise self.mistake(node, f"Write {name}({borrowed.arguments}), with time where it belongs.")
        return within_limit(applied)

    def _no_function(self, node: Node) -> str:
        name, message = node.name, f"{node.name} is not a function."
        if len(node.args) == 1:
            message += f" If a product is meant, write {name}*(...)."
            if _delay_in(node.args[0]) is not None or "n" in node.args[0].names():
                message += f" If {name} is a column of the data, add --input {name}."
        return f"{message} The functions are {listing([*FUNCTIONS, 'integral'], most=40)}."

    def _at_another_time(self, node: Node) -> Node:
        name, now = node.name, Node("name", name=node.name, place=node.place)
        if node.args == (named(TIME),):
            return self._name(now)
        moment = self.resolve(node.args[0])
        if len(node.args) == 1 and not set(INDICES) & set(moment.names()) and moment.op != "number":
            raise self.mistake(node, f"Write {name}*(...) to multiply, or {name}(t - tau) for a delay.")
        delay = _delay_in(moment) if len(node.args) == 1 and not self.is_map else None
        if delay is None or not self.is_constant(delay):
            message = f"Write an earlier value as {name}(t - tau), where tau does not change with time."
            if self.is_map:
                message = f"In a map only states and inputs have earlier values. Write {name} out in full."
            raise self.mistake(node, message)
        if name.endswith("'") and len(name) - len(name.rstrip("'")) >= self.orders[name.rstrip("'")]:
            raise self.mistake(node, "An earlier rate cannot be used. Write it out in the earlier states.")
        return within_limit(self._delayed(self._name(now), delay, node))

    def _delayed(self, node: Node, delay: Node, call: Node) -> Node:
        if node.op == "input":
            if delay.op != "number":
                raise self.mistake(call, f"The input {node.name} can be delayed only by a number.")
            return replace(node, value=node.value - delay.value)
        if node.op == "lag":
            return replace(node, args=(Node("+", (node.args[0], delay)),))
        if node == named(TIME):
            return Node("-", (node, delay))
        if node.op == "name" and self.is_state(node.name):
            if delay.op == "number" and delay.value < 0:
                raise self.mistake(call, f"This value is not yet known. Write {node.name}(t - tau).")
            return Node("lag", (delay,), node.name)
        return replace(node, args=tuple(self._delayed(each, delay, call) for each in node.args))


def at_first_time(node: Node) -> Node:
    """The same expression, with its inputs read at the first time."""
    if node.op == "input":
        return replace(node, value=math.nan)
    return replace(node, args=tuple(map(at_first_time, node.args)))

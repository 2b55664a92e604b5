"""What typed statements mean: a curve, or a system of differential or difference equations."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

from verhulst.errors import ModelError, unknown
from verhulst.models.equations import TIME, Equation, Event, State
from verhulst.models.expression import Node, named
from verhulst.models.language.assembly import assembled
from verhulst.models.language.remarks import e_is_eulers, remarks_on
from verhulst.models.language.scope import MOST_STATES, Scope, at_first_time, map_shift
from verhulst.models.language.script import Script, TimedStatement, parse_model
from verhulst.models.language.systems import MapStates, at_present_step, differential_states
from verhulst.models.parser import Statement

# What a curve with no t may call time, in this order.
OTHER_TIMES = ("x", "X", "time", "Time")


@dataclass(frozen=True)
class _Head:
    kind: Literal["definition", "differential", "map"]
    name: str
    order: int = 0
    """In a map, k in x[n+k]."""


def understand(text: str) -> Equation:
    script = parse_model(text)
    scope = Scope(text, script.inputs, _vectors(script), e_is_eulers(script))
    called = {node.name for node in script.nodes() if node.op == "call"}
    heads = [_head(scope, each, called) for each in script.statements]
    _declare_states(scope, script.statements, heads)
    sides, firsts = _resolved(scope, script.statements, heads)
    time = TIME
    if sides:
        draft = _system(scope, script, sides, firsts)
    else:
        draft, time = _curve(scope, script, heads[-1].name)
    equation = replace(assembled(draft), remarks=tuple(remarks_on(script, draft, time)))
    for name in script.inputs:
        if name not in equation.inputs:
            raise ModelError(unknown("name in the equation for --input", name, equation.parameters()))
    return equation


def _vectors(script: Script) -> list[str]:
    """Names that are only ever called with one whole number, and with several of them, as b(1) and b(2)."""
    indices = defaultdict(set)
    for node in script.nodes():
        if node.op == "call":
            is_index = (
                len(node.args) == 1 and node.args[0].op == "number" and node.args[0].value in range(100)
            )
            indices[node.name].add(node.args[0].value if is_index else None)
    return [name for name, seen in indices.items() if len(seen) > 1 and None not in seen]


def _head(scope: Scope, statement: Statement, called: set[str]) -> _Head:
    left = statement.left
    if left is None:
        return _Head("definition", "")
    if left.op not in ("name", "call"):
        raise scope.mistake(left, "Put one thing alone on the left: y, P', y'' or x[n].")
    name = left.name.rstrip("'")
    if name != left.name:
        return _Head("differential", name, len(left.name) - len(name))
    of_time = left.args in [(named(each),) for each in (TIME, *OTHER_TIMES)]
    if left.op == "call" and (name in called or not of_time):
        return _Head("map", name, map_shift(scope.text, left))
    return _Head("definition", name)


def _declare_states(scope: Scope, statements: list[Statement], heads: list[_Head]) -> None:
    for statement, head in zip(statements, heads, strict=True):
        left = statement.left or statement.right
        if head.name in scope.inputs:
            message = f"{head.name} is defined here, so it cannot be an input."
            if head.kind != "definition":
                message += f" For its first value, write --input {head.name}0={head.name}."
            raise scope.mistake(left, message)
        if head.kind == "definition":
            continue
        if head.name in scope.orders or head.name == TIME:
            raise scope.mistake(left, f"{head.name} is already defined. Give each state one equation.")
        if scope.orders and scope.is_map != (head.kind == "map"):
            raise scope.mistake(left, "Maps and differential equations cannot be mixed. Use one kind.")
        scope.orders[head.name], scope.is_map = head.order, head.kind == "map"


def _resolved(
    scope: Scope, statements: list[Statement], heads: list[_Head]
) -> tuple[dict[str, Node], dict[str, Node]]:
    """Each state's right-hand side, and the first values that are set. Definitions go into the scope."""
    sides: dict[str, Node] = {}
    firsts: dict[str, Node] = {}
    for statement, head in zip(statements, heads, strict=True):
        side, left = scope.resolve(statement.right), statement.left or statement.right
        if head.kind != "definition":
            sides[head.name] = side
            if head.kind == "differential":
                scope.definitions[head.name + "'" * head.order] = side
        elif head.name in (f"{state}0" for state in scope.orders):
            if head.name in firsts or not scope.is_constant(side):
                message = f"Set {head.name} once, from numbers, parameters, inputs and other first values."
                raise scope.mistake(left, message)
            firsts[head.name] = side
        else:
            earlier = [side, *sides.values(), *firsts.values(), *scope.definitions.values()]
            _check_definition(scope, left, head.name, earlier)
            scope.definitions[head.name] = side
    return sides, firsts


def _check_definition(scope: Scope, left: Node, name: str, earlier: list[Node]) -> None:
    if not name and (scope.orders or "" in scope.definitions):
        raise scope.mistake(left, "This needs a left-hand side, such as P' = ...")
    if name == TIME or name in scope.orders or name in scope.definitions:
        raise scope.mistake(left, f"{name} is already defined. Use another name.")
    if any(name in node.names() for node in earlier):
        message = (
            f"{name} is used before it is defined. Define it first, write {name}' for a rate, or use --fix."
        )
        raise scope.mistake(left, message)


def _curve(scope: Scope, script: Script, response: str) -> tuple[Equation, str]:
    """And what it calls time."""
    if script.events:
        message = "An event changes a state, and a curve has none. Type its equation, or use step(t - 2)."
        raise scope.mistake(script.events[0].times[0], message)
    if script.observed:
        raise ModelError("A curve has no states. Drop --observe.")
    curve = scope.definitions.pop(response)
    time = next((name for name in (TIME, *OTHER_TIMES) if name in curve.names()), None)
    if time is None and not script.inputs:
        message = "The curve does not depend on time. Write t for time, or name its column with --time."
        raise scope.mistake(script.statements[-1].right, message)
    renaming = {time or TIME: named(TIME)}
    definitions = {name: node.substitute(renaming) for name, node in scope.definitions.items()}
    return Equation(
        "curve", curve.substitute(renaming), definitions=definitions, response=response
    ), time or TIME


def _system(scope: Scope, script: Script, sides: dict[str, Node], firsts: dict[str, Node]) -> Equation:
    events = tuple(_event(scope, each) for each in script.events)
    states = MapStates(scope, sides).states if scope.is_map else differential_states(scope, sides)
    if len(states) > MOST_STATES:
        raise ModelError(
            f"The equations have {len(states)} states, and {MOST_STATES} is the most. Use fewer."
        )
    if events and scope.is_map and len(states) > len(sides):
        message = "Events need a map that looks back one step only. Write the change into its equation."
        raise scope.mistake(script.events[0].times[0], message)
    definitions = {name: node for name, node in scope.definitions.items() if not name.endswith("'")}
    outputs = {}
    for name in script.observed:
        if name not in definitions:
            raise ModelError(unknown("definition", name, definitions))
        outputs[name] = at_present_step(scope, definitions[name]) if scope.is_map else definitions[name]
    firsts = firsts | _further_firsts(scope, states, definitions if firsts else {})
    return Equation(
        "map" if scope.is_map else "differential",
        states=tuple(states),
        firsts=firsts,
        events=events,
        outputs=outputs,
        definitions={name: node for name, node in definitions.items() if name not in firsts},
    )


def _further_firsts(scope: Scope, states: list[State], definitions: dict[str, Node]) -> dict[str, Node]:
    """First values that are inputs, and those like dy0 or x1, whose names only the whole system gives.

    Those count only beside a y0 or an x0: alone they are plain definitions, and must stay so.
    """
    firsts = {}
    for name in filter(None, (state.initial for state in states)):
        if name in scope.inputs:
            firsts[name] = Node("input", name=name)
        elif name in definitions and scope.is_constant(definitions[name]):
            firsts[name] = definitions[name]
    return firsts


def _event(scope: Scope, typed: TimedStatement) -> Event:
    times = tuple(scope.resolve(time) for time in typed.times)
    for time, written in zip(times, typed.times, strict=True):
        if not scope.is_constant(time):
            raise scope.mistake(
                written, "An event's time is a number or a parameter, and cannot use a state."
            )
        if scope.is_map and (time.op != "number" and time.names()):
            raise scope.mistake(written, "In a map, an event's time cannot be fitted. Give it as a number.")
    changes = {}
    for change in typed.changes:
        left = change.left or change.right
        state, order = left.name.rstrip("'"), left.name.count("'")
        is_carried = state in scope.orders and (
            not order or (not scope.is_map and order < scope.orders[state])
        )
        if left.op not in ("name", "call") or not is_carried or left.name in changes:
            raise scope.mistake(left, "An event sets each state once, as in: at 2, 4: x = x + D.")
        changes[left.name] = _new_value(scope, change.right)
        if any(node.op == "lag" for node in changes[left.name].walk()):
            raise scope.mistake(left, "An event cannot use a delayed value. Use the present one.")
    return Event(tuple(map(at_first_time, times)), changes)


def _new_value(scope: Scope, right: Node) -> Node:
    if not scope.is_map:
        return scope.resolve(right)
    present = {name: Node("call", (named("n"),), name) for name in scope.orders}
    return at_present_step(scope, scope.resolve(right.substitute(present)))

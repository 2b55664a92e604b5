"""Where a text could be read in two ways: how it was read, and how to get the other."""

from collections.abc import Iterator

from verhulst.models.equations import Equation
from verhulst.models.expression import Node, named
from verhulst.models.language.script import Script
from verhulst.notes import Note

# To epidemiologists this is the basic reproduction number, whatever the states are called.
_REPRODUCTION_NUMBER = "R0"


def e_is_eulers(script: Script) -> bool:
    """It is where it is only ever raised to a power, and is a parameter otherwise."""
    nodes = script.nodes()
    return "e" not in script.inputs and sum(node == named("e") for node in nodes) == sum(
        node.op == "pow" and node.args[0] == named("e") and node.args[1].op != "number" for node in nodes
    )


def remarks_on(script: Script, draft: Equation, time: str) -> Iterator[Note]:
    """`draft` is the equation before its first values are put in, and `time` what the text calls time."""
    nodes = script.nodes()
    if named("e") in nodes and e_is_eulers(script):
        yield _read_as(
            "e was read as Euler's number, 2.718. For a parameter, give it another name, such as e1."
        )
    elif "e" in draft.parameters():
        yield _read_as("e was read as a parameter. For Euler's number, write exp(1).")
    if script.is_spreadsheet:
        yield from _of_spreadsheet(nodes)
    elif time == "X" and any(node.op == "log" for node in nodes):
        yield _read_as("log and ln were read as natural logarithms. For Prism's log, write log10.")
    for state in draft.states:
        if state.initial in draft.definitions:
            yield _read_as(
                f"{state.initial} = ... was read as a definition, and leaves that first value free. "
                f"To set it, set the state's own first value too, or use --fix {state.initial}=..."
            )
    if _confuses_reproduction_number(draft):
        yield Note(
            "name-clash",
            "R0 is the first value of the state R, and is also used as if it were the reproduction number: "
            "the two were taken as one number. Call the reproduction number Rzero.",
        )


def _read_as(message: str) -> Note:
    return Note("read-as", message)


def _of_spreadsheet(nodes: list[Node]) -> Iterator[Note]:
    if any(node.op == "log10" for node in nodes):
        yield _read_as("LOG was read to base 10, as in a spreadsheet. For the natural logarithm, write LN.")
    if any(node.op == "neg" and node.args[0].op == "pow" for node in nodes):
        yield _read_as("-a^b was read as -(a^b). For what a spreadsheet makes of it, write (-a)^b.")


def _confuses_reproduction_number(draft: Equation) -> bool:
    if all(state.initial != _REPRODUCTION_NUMBER for state in draft.states):
        return False
    defined = draft.firsts.get(_REPRODUCTION_NUMBER)
    if defined is not None:
        return defined.op in ("*", "/") or any(map(_scales_by_it, draft.right_sides))
    return any(map(_scales_by_it, draft.right_sides))


def _scales_by_it(rate: Node) -> bool:
    """In a sum, as in N - I0 - R0, it is plainly a first value."""
    return any(node.op not in ("+", "-") and named(_REPRODUCTION_NUMBER) in node.args for node in rate.walk())

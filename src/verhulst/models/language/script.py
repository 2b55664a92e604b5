"""A model's text as statements: equations, events, declarations, and other programs' ways of beginning."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from verhulst.models.expression import Node
from verhulst.models.parser import Parser, Statement, mistake


@dataclass(frozen=True)
class TimedStatement:
    """`at 2, 4: x = x + D`."""

    times: tuple[Node, ...]
    changes: tuple[Statement, ...]


@dataclass
class Script:
    """All that a model's text says."""

    statements: list[Statement] = field(default_factory=list)
    events: list[TimedStatement] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    """From `input temp`: the names that are data."""
    observed: list[str] = field(default_factory=list)
    """From `observe cases`: the definitions that were measured."""
    is_spreadsheet: bool = False
    """Whether it began with =."""

    def nodes(self) -> list[Node]:
        """Every part of every right-hand side, and of the events' times."""
        changes = [change for event in self.events for change in event.changes]
        roots = [each.right for each in (*self.statements, *changes)]
        roots += [time for event in self.events for time in event.times]
        return [node for root in roots for node in root.walk()]


def parse_model(text: str) -> Script:
    return _ModelParser(text).script()


def without_declarations(text: str) -> str:
    """The same equations, with parameters in place of their inputs."""
    return re.sub(r"(^|[;\n])\s*(input|observe)\s+[^\W\d][\w\s,]*?(?=[;\n]|$)", "", text)


class _ModelParser(Parser):
    def script(self) -> Script:
        self.is_spreadsheet = self.take("=") is not None
        self.found = Script(is_spreadsheet=self.is_spreadsheet)
        self.found.statements = self.statements()
        return self.found

    def statement(self) -> Statement | None:
        rest = list(takewhile(lambda token: token.text not in (";", ""), self.tokens[self.next :]))
        words = [token.text for token in rest]
        if words[0] == "at" and ":" in words:
            self.next += 1
            self.found.events.append(self.event())
        elif words[0] in ("input", "observe") and len(rest) > 1 and rest[1].kind == "name":
            self.next += 1
            declared = self.found.inputs if words[0] == "input" else self.found.observed
            declared += self.names()
        elif "~" in words:
            return self.r_formula()
        else:
            return super().statement()
        return None

    def names(self) -> list[str]:
        found = self.listed()
        for node in found:
            if node.op != "name":
                raise mistake(self.text, node.place, "Give names alone here, with commas between them.")
        return [node.name for node in found]

    def event(self) -> TimedStatement:
        times, changes = self.listed(), list[Statement]()
        if not self.take(":"):
            raise self.unexpected("a colon")
        while not changes or self.take(","):
            state = self.sum()
            if not self.take("="):
                raise mistake(self.text, state.place, "An event sets a state, as in: at 2, 4: x = x + D.")
            changes.append(Statement(state, self.sum()))
        return TimedStatement(tuple(times), tuple(changes))

    def r_formula(self) -> Statement:
        if self.take("~"):
            return Statement(None, self.sum())
        left = self.sum()
        if not self.take("~"):
            raise self.unexpected("~")
        if left.op == "log":
            message = "The left side must be the values themselves. For the same fit, put exp(...) around "
            raise mistake(self.text, left.place, message + "the right side, and add --errors lognormal.")
        return Statement(left, self.sum())

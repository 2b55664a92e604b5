"""The words of the dice game."""

import numpy as np

from verhulst.errors import listing
from verhulst.game.dice import Rules, risky_rolls
from verhulst.game.lesson import Lesson, Source
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.present.report_parts import ReportParts
from verhulst.wording import MISSING, plain

_MOST_LISTED = 40


def game_heading(lesson: Lesson) -> str:
    last = lesson.last_shown
    return f"The dice epidemic: {lesson.totals[last]:,} of {lesson.players:,} infected by round {last}"


def _decimals(values: np.ndarray) -> list[str]:
    return [MISSING if np.isnan(each) else f"{each:.1f}" for each in values]


def _rounds_table(lesson: Lesson) -> Table:
    counts = {
        "round": np.arange(lesson.rounds + 1),
        "newly infected": lesson.new,
        "total infected": lesson.totals,
        "predicted": lesson.predicted,
    }
    columns = {name: list(map(str, each)) for name, each in counts.items()}
    if lesson.last_shown == lesson.rounds:
        columns["fitted curve"] = _decimals(lesson.fitted)
    if spread := lesson.spread:
        columns[f"mean of {lesson.runs:,} games"] = _decimals(spread["mean"])
        columns["9 games in 10"] = [
            f"{low} to {high}" for low, high in zip(spread["q05"], spread["q95"], strict=True)
        ]
    return Table(list(columns), list(zip(*columns.values(), strict=True))[: lesson.last_shown + 1])


def ceiling_sentence(lesson: Lesson) -> str:
    if (level := lesson.inflection) is None:
        return "The totals show no point of inflection, so the ceiling cannot be read from them."
    return (
        f"The graph is steepest at a total of {plain(level, 3)}, halfway from the floor to the ceiling, "
        f"so the ceiling is about 2 × {plain(level, 3)} − {lesson.floor} = {plain(lesson.ceiling, 3)}."
    )


def _curve_sentence(lesson: Lesson) -> str:
    if (curve := lesson.curve) is None:
        return "The totals do not determine a fitted curve. More rounds would help."
    formula = (
        f"{plain(curve.ceiling - curve.floor)}/(1 + exp({plain(-curve.rate)}*(n - {plain(curve.midpoint)})))"
    )
    if curve.floor:
        formula += f" {'+' if curve.floor > 0 else '-'} {plain(abs(curve.floor))}"
    top = "held at the size of the class" if curve.is_held else plain(curve.ceiling, 3)
    return f"The fitted curve is {formula}, with the ceiling {top}."


def _records_blocks(lesson: Lesson) -> list[Block]:
    infections = [each for each in lesson.infections if each.round <= lesson.last_shown]
    rows = [[str(each.round), each.player, " or ".join(each.by) or "(first case)"] for each in infections]
    blocks: list[Block] = [
        Text("Who infected whom", "heading"),
        Table(["round", "player", "infected by"], rows, "><<"),
    ]
    infected, ids = (
        {each.player for each in lesson.infections},
        lesson.contacts.ids if lesson.contacts else [],
    )
    if lesson.last_shown == lesson.rounds and (spared := [name for name in ids if name not in infected]):
        blocks.append(Text(f"Never infected: {listing(spared, _MOST_LISTED)}."))
    if problems := lesson.contradictions:
        blocks.append(Text("Records that disagree", "heading"))
        blocks.append(
            Text("An encounter counts if either partner lists it, and is risky if either marks it.")
        )
        blocks += [Text(each.message, "warning") for each in problems[:_MOST_LISTED]]
    if len(problems) > _MOST_LISTED:
        blocks.append(Text(f"... and {len(problems) - _MOST_LISTED:,} more. --json gives them all."))
    return blocks


def game_document(lesson: Lesson) -> list[Block]:
    c, risk = plain(lesson.c, 3), f"{risky_rolls(lesson.threshold)}/36"
    lines = [
        f"c = encounter rate × risk = {plain(lesson.encounter_rate, 3)} × {risk} = {c}",
        f"Predicted: I[n] = I[n-1] + {c}*I[n-1]*({lesson.players} - I[n-1]), "
        f"rounded down and stopped at {lesson.players}.",
    ]
    if lesson.last_shown == lesson.rounds:
        if lesson.risky_share is not None:
            lines.append(
                f"{lesson.risky_share:.1%} of the encounters were risky; "
                f"the dice give {risk} = {lesson.risk:.1%}."
            )
        lines += [ceiling_sentence(lesson), _curve_sentence(lesson)]
    blocks: list[Block] = [Text(game_heading(lesson), "heading")]
    if lesson.infections:
        seed = "" if lesson.seed is None else f" Seed {lesson.seed}; another --seed gives another game."
        blocks.append(Text(f"The first case was {lesson.infections[0].player}.{seed}"))
    blocks += [_rounds_table(lesson), *map(Text, lines)]
    if lesson.source is Source.TRACE:
        blocks += _records_blocks(lesson)
    return blocks + note_blocks(lesson.notes)


def handout_document(rules: Rules) -> list[Block]:
    return [
        Text("The dice epidemic: a player's sheet", "heading"),
        Text(
            f"For {rules.players:,} players, with {rules.rounds} rounds of {rules.encounters} encounters. "
            "Open the .html file in a browser, and print one for each player."
        ),
    ]


REPORT = ReportParts(views=lambda _: [{}, {"view": "infections"}])

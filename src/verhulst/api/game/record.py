"""A game as the result format holds it, and back. Every key is written out here."""

from dataclasses import dataclass

import numpy as np

from verhulst.api.fits import Fit
from verhulst.dynamics.process import QUANTILES
from verhulst.game.dice import Contacts
from verhulst.game.lesson import Infection, Lesson, Logistic, Source
from verhulst.game.reconcile import Contradiction
from verhulst.inference.results.records import Record, notes_from, strict
from verhulst.models.definition import Role


@dataclass(frozen=True)
class Played:
    lesson: Lesson
    fit: Fit | None


def logistic_of(fit: Fit | None) -> Logistic | None:
    if fit is None:
        return None
    spec = fit._result.estimate.spec
    names = {each.role: name for name, each in spec.model.parameters.items()}
    floor, ceiling, rate, midpoint = (
        float(fit.params[names[role]]) if role in names else 0.0
        for role in (Role.BASELINE, Role.CAPACITY, Role.RATE, Role.INFLECTION)
    )
    return Logistic(floor, ceiling, rate, midpoint, names[Role.CAPACITY] in spec.fixed)


def round_rows(lesson: Lesson) -> list[Record]:
    columns = {
        "round": range(lesson.rounds + 1),
        "new": lesson.new,
        "total": lesson.totals,
        "model": lesson.model,
        "predicted": lesson.predicted,
        "fitted": lesson.fitted,
        **lesson.spread,
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def infection_rows(lesson: Lesson) -> list[Record]:
    return [{"player": each.player, "round": each.round, "by": each.by} for each in lesson.infections]


def encounter_rows(lesson: Lesson) -> list[Record]:
    if (met := lesson.contacts) is None:
        return []
    return [
        {"round": now, "player": met.ids[one], "partner": met.ids[other], "risky": risky}
        for now, one, other, risky in zip(met.round, met.one, met.other, met.risky, strict=True)
    ]


def contradiction_rows(lesson: Lesson) -> list[Record]:
    return [
        {"code": each.code, "round": each.round, "players": each.players, "message": each.message}
        for each in lesson.contradictions
    ]


def game_record(played: Played) -> Record:
    lesson, curve = played.lesson, played.lesson.curve
    record = {
        "players": lesson.players,
        "rounds": lesson.rounds,
        "threshold": lesson.threshold,
        "first": lesson.infections[0].player if lesson.infections else None,
        "encounter_rate": lesson.encounter_rate,
        "risk": lesson.risk,
        "c": lesson.c,
        "risky_share": lesson.risky_share,
        "by_round": round_rows(lesson),
        "ceiling": {
            "floor": lesson.floor,
            "inflection": lesson.inflection,
            "from_inflection": lesson.ceiling,
            "fitted": None if curve is None or curve.is_held else curve.ceiling,
        },
        "fit": None if played.fit is None else played.fit.to_dict(),
        "ids": [] if lesson.contacts is None else lesson.contacts.ids,
        "infections": infection_rows(lesson),
        "encounters": encounter_rows(lesson),
        "contradictions": contradiction_rows(lesson),
        "runs": lesson.runs,
        "seed": lesson.seed,
        "notes": lesson.notes,
        "source": lesson.source,
    }
    return dict(strict(record))


def _contacts_from(record: Record) -> Contacts | None:
    if not (rows := record["encounters"]):
        return None
    place = {name: k for k, name in enumerate(record["ids"])}
    one, other = (np.array([place[row[key]] for row in rows]) for key in ("player", "partner"))
    rounds, risky = (np.array([row[key] for row in rows]) for key in ("round", "risky"))
    return Contacts(record["ids"], record["rounds"], rounds, one, other, risky)


def game_from(record: Record) -> Played:
    rows, fit = record["by_round"], record["fit"] and Fit._from_entry(record["fit"])
    spread = [name for name in ("mean", *QUANTILES) if name in rows[0]]
    lesson = Lesson(
        Source(record["source"]),
        record["players"],
        record["threshold"],
        record["encounter_rate"],
        np.array([row["total"] for row in rows]),
        record["ceiling"]["inflection"],
        logistic_of(fit),
        _contacts_from(record),
        tuple(Infection(each["player"], each["round"], tuple(each["by"])) for each in record["infections"]),
        record["risky_share"],
        record["runs"],
        {name: np.array([row[name] for row in rows]) for name in spread},
        record["seed"],
        tuple(
            Contradiction(each["code"], each["round"], each["players"], each["message"])
            for each in record["contradictions"]
        ),
        notes_from(record["notes"]),
    )
    return Played(lesson, fit)

import re

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.present.plots.parts.style import off_screen

TOTALS = [1, 3, 5, 13, 23, 29]
SHEETS = """\
ID,Round 1,Round 2
111,222* 333,444
222,111* 333*,444*
333,111 222*,555*
444,555,111 222*
555,444,333*
"""


@pytest.fixture
def trace(tmp_path):
    def run(text, first=111, **options):
        (tmp_path / "class.csv").write_text(text, encoding="utf-8")
        return vh.trace_game(tmp_path / "class.csv", first=first, **options)

    return run


def infections(game):
    return {row.player: (row.round, row.by) for row in game.infections.itertuples()}


@pytest.fixture(scope="module")
def new_orleans():
    """Records of 30 players with 5 encounters a round, whose risky ones give the textbook's totals."""
    rows = []
    for now in range(1, 6):
        risky = {(new % TOTALS[now - 1], new) for new in range(TOTALS[now - 1], TOTALS[now])}
        safe = [(a, b) for a in range(30) for b in range(a + 1, 30) if (a, b) not in risky]
        rows += [(now, 100 + a, 100 + b, (a, b) in risky) for a, b in [*risky, *safe][:75]]
    return pd.DataFrame(rows, columns=["round", "id", "partner", "risky"])


def test_the_textbooks_figures(new_orleans):
    game = vh.trace_game(new_orleans, first=100, inflection=16.5)
    record, table = game.to_dict(), game.table()
    assert table["total"].tolist() == TOTALS
    assert (round(record["encounter_rate"], 3), record["risk"], round(game.c, 3)) == (0.172, 10 / 36, 0.048)
    assert table["predicted"].tolist() == [1, 2, 5, 12, 22, 30]
    assert record["ceiling"]["from_inflection"] == 32
    assert record["ceiling"]["fitted"] == pytest.approx(31.89623, abs=5e-6)
    assert game.fit.rss == pytest.approx(0.773136, abs=5e-7)
    calculator = game.fit.notations().query("source.str.startswith('TI-89')")["estimate"]
    np.testing.assert_allclose(calculator, [30.774343, 98.20466, -1.371270, 1.121891], rtol=1e-6)


def test_the_inflection_is_found_where_the_textbook_reads_it(new_orleans):
    assert 16 < vh.trace_game(new_orleans, first=100).to_dict()["ceiling"]["inflection"] < 17


@pytest.mark.parametrize(
    ("players", "encounters", "dice"),
    [(30, 5, 3), (31, 4, 3), (31, 5, 3), (2, 1, 3), (216, 3, 3), (217, 2, 4)],
)
def test_everybody_has_an_id_and_different_partners(players, encounters, dice):
    game = vh.play_game(players=players, encounters=encounters)
    ids = game.to_dict()["ids"]
    assert len(set(ids)) == players
    assert all(re.fullmatch(f"[1-6]{{{dice}}}", each) for each in ids)
    for _, met in game.encounters.groupby("round"):
        pairs = {frozenset(pair) for pair in zip(met["player"], met["partner"], strict=True)}
        assert len(pairs) == len(met) == players * encounters // 2
        assert pd.concat([met["player"], met["partner"]]).value_counts().max() == encounters


@pytest.mark.parametrize(("threshold", "chance"), [(5, 10 / 36), (7, 21 / 36)])
def test_the_share_of_risky_encounters_is_that_of_the_dice(threshold, chance):
    share = vh.play_game(runs=2000, threshold=threshold).to_dict()["risky_share"]
    assert abs(share - chance) < 4 * np.sqrt(chance * (1 - chance) / (2000 * 375))


def test_many_runs_have_the_mean_of_the_rules():
    # With everybody meeting everybody, the game is Reed and Frost's chain binomial.
    from scipy.stats import binom

    chances, means = np.eye(9)[1], [1.0]
    for _ in range(3):
        chances = sum(chances[k] * binom.pmf(np.arange(9) - k, 8 - k, 1 - (30 / 36) ** k) for k in range(9))
        means.append(chances @ np.arange(9))
    table = vh.play_game(players=8, encounters=7, rounds=3, threshold=4, runs=20_000).table()
    np.testing.assert_allclose(table["mean"], means, atol=4 * 2 / np.sqrt(20_000))


def test_the_game_shown_depends_on_the_seed_and_not_on_the_runs():
    one, many, other = vh.play_game(seed=3), vh.play_game(seed=3, runs=50), vh.play_game(seed=4)
    assert one.encounters.equals(many.encounters)
    assert not one.encounters.equals(other.encounters)


def test_a_played_game_can_be_traced():
    game = vh.play_game(players=25, seed=5)
    traced = vh.trace_game(game.encounters, first=game.to_dict()["first"])
    assert traced.table().equals(game.table())
    assert traced.contradictions.empty


@pytest.mark.parametrize(("between_cells", "between_ids"), [(",", " "), (",", ";"), (";", ","), ("\t", ", ")])
def test_a_whole_classs_sheets_give_the_game_that_was_played(trace, between_cells, between_ids):
    game = vh.play_game(seed=1)
    met = game.encounters
    met = pd.concat([met, met.rename(columns={"player": "partner", "partner": "player"})])
    met["partner"] += np.where(met["risky"], "*", "")
    sheets = met.groupby(["player", "round"])["partner"].agg(between_ids.join).unstack().add_prefix("Round ")
    traced = trace(sheets.to_csv(sep=between_cells), game.to_dict()["first"])
    assert traced.infections["round"].equals(game.infections["round"])
    assert traced.table().equals(game.table())
    assert traced.contradictions.empty


def test_the_prediction_stops_at_the_whole_class():
    assert vh.play_game(threshold=12, rounds=8).table()["predicted"].tolist() == [1, 6, *[30] * 7]


@pytest.mark.parametrize(
    "text",
    [
        SHEETS,
        "Period 3\n\nName;Your ID;R1;R2\nAda;#111;(222), 333;444\nBo;222;(111) (333);-444\n"
        "Cy;333;111, (222);(555)\nDi;4-4-4;555;111/(222)\nEd;555.0;444;(333)\n",
        "id\t1\t\t2\t\n111\t222x\t333\t444\n222\t111 x\t*333\t444!\n333\t111\t222R\t555*\t-\n"
        "444\t555\t\t111\t222 *\n555\t444\t\t333*\n",
        "id,round 1,round 2\n111,222*,444\n,333,\n222,111*333*,444*\n"
        "333,111,555*\n,222*,\n444,555,111 222*\n555,444,333*\n",
        "Round,My ID,Partner's ID,Risky?\n1,111,222,Yes\n,,333,\n,222,333,y\n,444,555,no\n"
        "Round 2,111,444,N\n2,222,444,x\n2,333,555,TRUE\n",
        "round,player 1,player 2,die 1,die 2\n1,111,222,2,3\n1,111,333,3,3\n1,222,333,1,1\n1,444,555,6,1\n"
        "2,111,444,4,4\n2,222,444,4,1\n2,333,555,1,2\n",
        "1,111,222,1\n1,111,333,0\n1,222,333,1\n1,444,555,0\n2,111,444,0\n2,222,444,1\n2,333,555,1\n",
    ],
    ids=["sheets", "untidy", "merged-headings", "continued", "encounters", "dice", "no-heading"],
)
def test_infection_passes_one_step_a_round_however_the_records_are_typed(trace, text):
    game = trace(text)
    assert infections(game) == {"111": (0, []), "222": (1, ["111"]), "444": (2, ["222"])}
    assert (game.to_dict()["players"], len(game.encounters), game.encounters["risky"].sum()) == (5, 7, 4)
    assert game.contradictions.empty


@pytest.mark.parametrize("names", ["1234", ["Al", "Bo", "Cy", "Di"]])
def test_spaces_part_small_numbers_and_names(trace, names):
    game = trace(
        "id,round 1\n{0},{1} {2} {3}\n{1},{0} {2}*\n{2},{0} {1}*\n{3},{0}\n".format(*names), names[1]
    )
    assert list(infections(game)) == [names[1], names[2]]
    assert game.contradictions.empty


def test_names_for_ids_and_two_possible_sources(trace):
    text = "round,name,met,risky\n1,Ana Li,bo,yes\n2,ana li,Max,yes\n2,Bo,max,yes\n"
    assert infections(trace(text, first="ANA LI"))["Max"] == (2, ["Ana Li", "Bo"])


@pytest.mark.parametrize(
    ("old", "new", "codes", "words"),
    [
        ("111,222* 333", "111,222 333", ["risk-differs"], "222 marks the encounter with 111"),
        ("555,444,", "555,,", ["one-sided"], "444 lists 555, but 555 does not list 444"),
        ("555,444,333*", "555,,444 333*", ["one-sided"] * 2, "555 lists 444 in round 2"),
        ("555,444,", "555,444 555,", ["met-self"], "555 lists their own"),
        ("555,444,", "555,444 565,", ["no-sheet"], "565 is listed by 555"),
        ("555,444,333*", "555,444,\n555,,333*", ["duplicate-id"], "2 sheets"),
    ],
)
def test_contradictions_are_pointed_out(trace, old, new, codes, words):
    game = trace(SHEETS.replace(old, new))
    assert game.contradictions["code"].tolist() == codes
    assert words in repr(game)
    assert game.table()["total"].tolist() == [1, 2, 3]
    assert [note.code for note in game.notes] == ["outcome-disputed"] * (codes == ["risk-differs"])


def test_records_without_marks_are_all_risky(trace):
    game = trace(SHEETS.replace("*", ""))
    assert game.table()["total"].tolist() == [1, 3, 5]
    assert game.c == pytest.approx(7 / 20)
    assert game.notes[0].code == "all-risky"


def test_a_first_case_is_drawn_when_none_is_named(trace):
    assert len({trace(SHEETS, first=None, seed=seed).to_dict()["first"] for seed in range(6)}) > 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SHEETS, {"first": 112}, "Did you mean"),
        (SHEETS, {"players": 3}, "from 5"),
        (SHEETS, {"inflection": 0.5}, "above 1"),
        ("day,count\n1,2\n2,5\n", {}, "no heading"),
        ("id,round 1,round 2\n111,,\n", {}, "no encounter"),
        ("round,id,partner,risky\n1,111,222,maybe\n", {}, "Row 2 has 'maybe'"),
        ("round,id,partner,sum\n1,111,222,13\n", {}, "for the dice"),
        ("round,id,partner\n999999,111,222\n", {}, "Number them from 1"),
        ("id,round 1,round 2\n111,222,333,444\n222,111,333\n", {}, "more cells"),
    ],
)
def test_records_that_cannot_be_used(trace, text, options, message):
    with pytest.raises(vh.VerhulstError, match=message):
        trace(text, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"players": 1},
        {"players": 4, "encounters": 4},
        {"rounds": 2.5},
        {"threshold": 13},
        {"players": 5000, "runs": 10**5},
    ],
)
def test_rules_that_cannot_be_played(options):
    with pytest.raises(vh.OptionError):
        vh.play_game(**options)


def test_the_handout_follows_the_rules_and_stands_alone(tmp_path):
    vh.game_handout(players=300, rounds=4, encounters=3, threshold=6, output=tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text()
    assert (page.count('class="die"'), page.count("&#9734;")) == (4, 12)
    assert "add up to 6 or less" in page
    assert not re.search(r"<script|src=|href=|url\(", page)


def test_no_ceiling_is_fitted_to_a_game_that_has_not_levelled_off():
    games = [vh.play_game(seed=seed).to_dict() for seed in range(12)]
    fitted = [game["ceiling"]["fitted"] for game in games]
    assert None in fitted
    assert 20 < max(filter(None, fitted)) < 1.2 * 30


def test_a_classs_totals_give_the_textbooks_prediction_and_ceiling():
    game = vh.trace_game(totals="1, 3, 5, 13, 23, 29")
    assert game.c == pytest.approx(5 / 29 * 10 / 36)
    assert game.table()["predicted"].tolist() == [1, 2, 5, 12, 22, 30]
    assert round(game.to_dict()["ceiling"]["from_inflection"]) == 32
    assert (
        vh.trace_game(totals=[1, 3, 5, 13, 23, 29], inflection=16.5).to_dict()["ceiling"]["from_inflection"]
        == 32
    )
    assert str(vh.load(game.to_dict())) == str(game)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, "either"),
        ({"totals": "1,2,2,8,10,6"}, "1,3,5,13,23,29"),
        ({"totals": [1, 20, 40]}, "class of 30"),
        ({"totals": "1,two"}, "whole number"),
        ({"totals": [1, 2], "first": 111}, "no use"),
    ],
)
def test_totals_that_cannot_be_a_games_are_refused(options, reason):
    with pytest.raises(vh.OptionError, match=reason):
        vh.trace_game(**options)


def test_a_game_played_until_it_levels_off_has_an_inflection():
    for seed in range(10):
        game = vh.play_game(rounds="auto", seed=seed)
        assert game.table()["total"].tolist()[-2:] == [30, 30]
        assert game.to_dict()["ceiling"]["inflection"] is not None
        assert game.encounters["round"].max() == len(game.table()) - 1


def test_a_handout_has_rounds_enough_to_level_off():
    rounds = vh.game_handout(rounds="auto").to_dict()["rounds"]
    assert vh.play_game(rounds=rounds, runs=500, seed=1).table()["q25"].iloc[-1] >= 27
    assert vh.game_handout(rounds="auto", threshold=9).to_dict()["rounds"] < rounds


def test_the_picture_joins_each_case_to_its_source_up_to_the_round():
    game = vh.play_game(seed=3)
    with off_screen():
        (ax,) = game.plot(view="infections", round=3).axes
    at = {each.get_position(): each.get_text() for each in ax.texts}
    drawn = {(at[tuple(giver)], at[tuple(taker)]) for giver, taker in ax.collections[0].get_segments()}
    early = game.infections.query("0 < round <= 3")
    assert drawn == set(zip(early["by"].str[0], early["player"], strict=True)) != set()

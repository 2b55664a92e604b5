import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import verhulst as vh

YEAST = vh.read("example:yeast").table()[["time", "value"]].set_axis(["hour", "cells"], axis=1)


def upload(page, **files):
    """`a_csv` is the file a.csv."""
    listed = [
        {
            "name": ".".join(name.rsplit("_", 1)),
            "mimeType": "text/csv",
            "buffer": each.to_csv(index=False).encode() if isinstance(each, pd.DataFrame) else each,
        }
        for name, each in files.items()
    ]
    page.locator("input[type=file]:visible").set_input_files(listed)


def control(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def enter(page, label, text):
    control(page, label).fill(text)
    control(page, label).press("Enter")


def unfold(page, heading):
    page.locator("summary:visible", has_text=heading).click()


def go(page, *tabs):
    for name in tabs:
        page.get_by_role("tab", name=name, exact=True).click()


def download(page, name):
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    return io.BytesIO(Path(started.value.path()).read_bytes())


def shown(page, selector=""):
    return page.locator(f"#result {selector}")


def grid(text_of):
    rows = [[row, *(text_of(row, column) for column in range(1, 7))] for row in "AB"]
    rows = [row + [""] * 6 for row in rows] + [[row] + [""] * 12 for row in "CDEFGH"]
    return pd.DataFrame(rows, columns=["", *range(1, 13)])


def test_a_plate_with_two_layouts_to_a_comparison_of_strains_and_its_figure(page):
    hours, random = np.arange(0, 16, 0.25), np.random.default_rng(0)
    rates = {f"{row}{column}": 0.9 if column < 4 else 0.6 for row in "AB" for column in range(1, 7)}
    wells = {
        well: 0.09 + 1 / (1 + 99 * np.exp(-rate * hours)) + random.normal(0, 0.001, len(hours))
        for well, rate in rates.items()
    }
    upload(page, strain_csv=grid(lambda _, column: "wild" if column < 4 else "mutant"))
    expect(control(page, "Use of strain.csv")).to_have_value("layout")
    upload(
        page,
        run_csv=pd.DataFrame({"Time (h)": hours, **wells}).round(4),
        medium_csv=grid(lambda row, _: "LB" if row == "A" else "M9"),
    )
    expect(shown(page, ".lead")).to_contain_text("mu_max differs with strain")
    expect(shown(page, "img")).to_have_attribute(
        "alt", re.compile("by (strain and medium|medium and strain)")
    )
    box = shown(page, "img").bounding_box()
    assert box["y"] + box["height"] <= 800

    expect(shown(page, ".series thead")).to_contain_text("mu_max per hour")
    page.get_by_label("Filter").fill("m9")
    page.get_by_role("button", name="mu_max").click()
    rows = [each.split() for each in shown(page, ".series tbody tr:visible").all_inner_texts()]
    assert [(row[0][0], row[1]) for row in rows] == [("B", "mutant")] * 3 + [("B", "wild")] * 3

    control(page, "Draw").select_option("series")
    control(page, "A click on a series").select_option("leave")
    page.get_by_title("B2", exact=True).click()
    expect(shown(page, ".series .out")).to_contain_text("B2")
    control(page, "Draw").select_option("")
    unfold(page, "Figure")
    enter(page, "Printed size", "85x60mm")
    expect(shown(page, ".shell")).to_have_text(
        "verhulst analyse run.csv --leave-out B2 --layout strain.csv --layout medium.csv "
        "--plot figure.png --size 85x60mm"
    )
    assert Image.open(download(page, "Figure (PNG)")).size == pytest.approx((1004, 709), abs=1)
    assert pd.read_csv(download(page, "Curves (CSV)"))["n"].min() == 2


def test_trap_counts_with_a_table_of_sites_to_the_effect_of_elevation(page):
    days, random = np.arange(0, 85, 5), np.random.default_rng(0)
    heights = {f"site {name}": 100 * k for k, name in enumerate("abcdefgh", 1)}
    counts = pd.concat(
        pd.DataFrame(
            {
                "site": site,
                "day": days,
                "moths": random.poisson(90 / np.cosh((days - 30 - 0.02 * height) / 9) ** 2),
            }
        )
        for site, height in heights.items()
    )
    upload(page, traps_csv=counts)
    expect(shown(page, ".lead")).to_contain_text("8 series")
    upload(page, sites_csv=pd.DataFrame({"site": heights.keys(), "elevation": heights.values()}))
    expect(shown(page, ".lead")).to_contain_text("t_max rises with elevation")
    go(page, "Effects and doses")
    control(page, "Quantity").select_option("t_max")
    expect(shown(page, ".lead")).to_contain_text("t_max ~ elevation")
    slope = (
        shown(
            page,
            "tr",
        )
        .filter(has_text="elevation")
        .first.locator("td")
        .nth(1)
    )
    assert float(slope.inner_text()) == pytest.approx(0.02, abs=0.003)
    go(page, "Pool the series")
    page.get_by_role("group", name="Treatments").get_by_label("elevation").check()
    expect(shown(page, ".shell")).to_contain_text("--effect 't_max ~ elevation + (1|series)'")


def test_a_bad_point_clicked_out_is_still_out_in_the_workbook_after_a_reload(page, tmp_path, monkeypatch):
    spoilt = YEAST.assign(cells=YEAST["cells"].mask(YEAST["hour"] == 6, 600))
    upload(page, yeast_csv=spoilt)
    control(page, "Model").select_option("logistic")
    expect(shown(page, ".shell")).to_contain_text("logistic")
    page.get_by_role("button", name="Leave out hour 6: 600").click()
    expect(page.get_by_role("button", name="Put back hour 6: 600")).to_be_visible()
    page.reload()
    expect(page.get_by_role("button", name="Put back hour 6: 600")).to_be_visible()
    table, notes = pd.read_excel(download(page, "Table (Excel)"), sheet_name=None, engine="calamine").values()
    expected = vh.analyse(YEAST[YEAST["hour"] != 6], "logistic").table()
    assert (table["n"][0], table["K"][0]) == (18, pytest.approx(expected["K"][0]))
    assert "Left out on request: cells@6." in notes["message"].tolist()
    assert b"--leave-out cells@6" in download(page, "Report").read()

    unfold(page, "Which data")
    enter(page, "Count time from", "1")
    expect(page.get_by_role("button", name="Put back hour 5: 600")).to_be_visible()
    monkeypatch.chdir(tmp_path)
    spoilt.to_csv("yeast.csv", index=False)
    names = {}
    exec(shown(page, ".python").inner_text(), names)
    assert names["result"].table()["K"][0] == pytest.approx(expected["K"][0])
    go(page, "Forecast")
    expect(shown(page, ".shell")).to_have_text(re.compile("forecast .*--leave-out cells@5"))


def test_a_classs_totals_to_its_ceiling_and_a_game_round_by_round(page):
    go(page, "Classroom", "Your class's totals")
    enter(page, "Total infected, round by round", "1, 3, 5, 13, 23, 29")
    expect(shown(page, ".lead")).to_contain_text("the ceiling is about 2 × 16.3 − 1 = 31.7")
    expect(shown(page, ".verhulst td:nth-child(4)")).to_have_text(["1", "2", "5", "12", "22", "30"])
    expect(shown(page, ".rolls .risky")).to_have_count(10)

    go(page, "Play the dice game")
    page.get_by_role("button", name="Next round").click()
    expect(shown(page, ".lead")).to_contain_text("by round 1")
    expect(page.get_by_alt_text("Who infected whom")).to_be_visible()
    page.get_by_role("button", name="Play to the end").click()
    expect(shown(page, ".lead")).to_contain_text("30 of 30")
    assert b"Round 7" in download(page, "Handout").read()

    go(page, "Trace a game")
    upload(page, class_csv=b"id,round 1,round 2\n111,222*,444\n222,111*,333*\n333,444,222*\n444,333,111\n")
    enter(page, "The first case's ID", "111")
    expect(shown(page, ".shell")).to_contain_text("verhulst game trace class.csv --first 111")
    expect(shown(page, ".lead")).to_contain_text("3 of 4")


def test_a_slider_redraws_before_it_is_let_go(page):
    go(page, "Classroom", "Logistic curve")
    box = page.get_by_role("slider", name="K").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 20, box["y"], steps=5)
    expect(shown(page, ".lead")).to_contain_text("K = 100")
    page.mouse.up()
    go(page, "Cobweb")
    enter(page, "Or type a map", "x[n] = g*x[n-1]*(1 - x[n-1])")
    page.get_by_role("slider", name="g").fill("2")
    expect(shown(page, "table")).to_contain_text("x = 0.5")


def test_a_remedy_is_a_button_and_a_mistake_is_pointed_at(page):
    upload(page, trap_csv=pd.DataFrame({"week": range(11), "moths": [0, 1, 0, 6, 19, 44, 25, 14, 2, 3, 0]}))
    expect(shown(page, ".lead")).to_contain_text("peaked")
    unfold(page, "Model")
    control(page, "Choose nothing for me").check()
    shown(page, ".warning").get_by_role("button", name="Errors: counts").first.click()
    expect(shown(page, ".shell")).to_have_text("verhulst fit trap.csv --errors counts")
    enter(page, "Or type an equation", "a/(1 + b*exp(c*t)")
    expect(shown(page, "[role=alert]")).to_contain_text("never closed")
    equation, caret = shown(page, "[role=alert] pre").inner_text().split("\n")
    assert equation[caret.index("^")] == "("


def test_bad_files_get_a_reason_and_the_page_carries_on(page):
    for files, reason in [
        ({"empty_csv": b""}, "empty.csv is empty"),
        ({"paper_pdf": b"%PDF-1.7 and so on"}, "paper.pdf is .*not a table"),
        ({"long_csv": b"1,2\n" * 300_000}, "over this page's limit of 1 MB"),
    ]:
        upload(page, **files)
        expect(shown(page, "[role=alert]")).to_have_text(re.compile(reason))
    name = "<img src=x onerror=fail()>$"
    dropped = page.evaluate_handle(
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'a.csv')); return held }",
        YEAST.set_axis([f"hour {name}", name], axis=1).to_csv(index=False),
    )
    page.locator("h1").dispatch_event("drop", {"dataTransfer": dropped})
    page.get_by_role("button", name=f"Leave out hour {name} 3:").click()
    expect(shown(page, ".chip")).to_contain_text(f"{name}@3")
    assert page.locator("img").count() == 1


def test_a_long_fit_holds_up_nobody_else_and_can_be_stopped(visit):
    first, second = visit(), visit()
    control(first, "Or pick an example").select_option("example:plate")
    control(first, "Model").select_option("richards")
    unfold(first, "Inference")
    control(first, "Kind of interval").select_option("bootstrap")
    enter(first, "Bootstrap draws", "100000")
    expect(shown(first, ".shell")).to_contain_text("--draws 100000")
    first.get_by_role("button", name="Table (CSV)").click()
    expect(first.locator("#status progress")).to_have_attribute("value", re.compile(r"\d"))
    control(second, "Or pick an example").select_option("example:yeast")
    expect(shown(second, "img")).to_be_visible()
    first.get_by_role("button", name="Stop").click()
    expect(first.locator("#status")).to_be_hidden()
    go(first, "As read")
    expect(shown(first, ".lead")).to_contain_text("96 series")


def test_a_visitors_files_are_their_own_and_go_when_they_leave(visit, server_temp):
    first, second = visit(), visit()
    upload(first, private_csv=YEAST)
    expect(shown(first, "img")).to_be_visible()
    expect(second.locator(".welcome")).to_be_visible()
    (stored,) = server_temp.rglob("private.csv")
    second.locator("#example option").last.evaluate("(each, path) => { each.value = path }", str(stored))
    second.locator("#example").select_option(str(stored))
    expect(shown(second)).to_contain_text("private.csv is not here")
    first.close()
    for _ in range(600):
        if stored.exists():
            second.wait_for_timeout(50)
    assert not stored.exists()


def test_the_page_works_from_a_keyboard_on_a_phones_width(visit):
    page = visit(width=390)

    def tab_to(target):
        for _ in range(60):
            if target.evaluate("each => each === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail("Tab never reached it")

    tab_to(control(page, "Or pick an example"))
    page.keyboard.press("ArrowDown")
    expect(shown(page, ".lead")).to_contain_text("The flight peaked")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    tab_to(shown(page, ".point").first)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Put back day")).to_be_focused()
    tab_to(page.get_by_role("button", name="Report"))
    tab_to(page.get_by_role("tab", name="Your data"))
    page.keyboard.press("ArrowLeft")
    tab_to(page.get_by_role("tab", name="Play the dice game"))
    page.keyboard.press("ArrowLeft")
    tab_to(page.get_by_role("slider", name="N", exact=True))
    page.keyboard.press("ArrowRight")
    expect(shown(page, "table")).to_contain_text("I = 31")

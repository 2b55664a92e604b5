import io
import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import verhulst as vh

YEAST = vh.read("example:yeast").table()[["time", "value"]].set_axis(["hour", "cells"], axis=1)


def upload(page, name, content, label="Drop a file"):
    content = content.to_csv(index=False).encode() if isinstance(content, pd.DataFrame) else content
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


def enter(page, label, text):
    field = page.get_by_label(label).and_(page.locator("[type=text]"))
    field.fill(text)
    field.press("Enter")


def leave_out(page, point):
    page.get_by_label("Leave out points").focus()
    page.locator(".selectize-dropdown .option", has_text=point).click()
    page.keyboard.press("Escape")


def download(page, name):
    link = page.get_by_role("link", name=name)
    expect(link).to_have_attribute("href", re.compile("download"))
    with page.expect_download() as started:
        link.click()
    return Path(started.value.path()).read_bytes()


def shown(page, selector=""):
    return page.locator(f".result:visible {selector}")


def test_upload_fit_download(page, server_temp, tmp_path, monkeypatch):
    upload(page, "my yeast.csv", YEAST)
    expect(shown(page, "img")).to_have_attribute("alt", "Plot: cells: logistic")
    expect(shown(page, ".shell")).to_have_text("verhulst fit 'my yeast.csv'")
    table = pd.read_csv(io.BytesIO(download(page, "Table (CSV)")))
    assert table["K"][0] == pytest.approx(vh.fit(YEAST).params["K"])
    assert download(page, "Figure (PNG)").startswith(b"\x89PNG")
    report = download(page, "Report").decode()
    assert "verhulst fit &#39;my yeast.csv&#39;" in report
    assert str(server_temp) not in report

    leave_out(page, "hour 3:")
    page.get_by_label("Errors").select_option("lognormal")
    expect(shown(page)).to_contain_text("n 18, lognormal errors")
    monkeypatch.chdir(tmp_path)
    YEAST.to_csv("my yeast.csv", index=False)
    names = {}
    exec(shown(page, ".python").inner_text(), names)
    assert float(shown(page, "td").nth(1).inner_text()) == pytest.approx(
        names["result"].params["K"], abs=0.01
    )


def test_pasted_cells_with_corrected_columns_compared_and_forecast(page):
    page.get_by_label("Or paste cells").fill(
        YEAST.assign(mass=2 * YEAST["cells"]).to_csv(sep="\t", index=False)
    )
    expect(page.locator(".read")).to_contain_text("pasted.txt")
    page.get_by_text("Columns and times").click()
    enter(page, "Value column", "mas")
    expect(shown(page)).to_contain_text("Did you mean 'mass'?")
    enter(page, "Value column", "mass")
    expect(shown(page, "h3").first).to_contain_text("mass: logistic")
    page.get_by_role("tab", name="Compare").click()
    expect(shown(page)).to_contain_text("logistic ranks first")
    page.get_by_role("tab", name="Forecast").click()
    enter(page, "Up to", "21")
    expect(shown(page, ".shell")).to_have_text("verhulst forecast pasted.txt --value mass --to 21")
    page.get_by_label("Or pick an example").select_option("example:moths")
    expect(shown(page, ".shell")).to_have_text("verhulst fit example:moths")


def test_a_mistake_in_an_equation_is_shown_in_place(page):
    page.get_by_label("Or pick an example").select_option("example:yeast")
    enter(page, "Or type an equation", "a/(1 + b*exp(c*t)")
    expect(page.locator("#mistake")).to_contain_text("never closed")
    equation, caret = page.locator("#mistake pre").inner_text().split("\n")
    assert equation[caret.index("^")] == "("
    enter(page, "Or type an equation", "a/(1 + b*exp(c*t))")
    expect(shown(page, "tr").nth(1)).to_contain_text("663.0")
    expect(page.locator("#mistake")).to_be_empty()


def test_a_click_on_a_well_opens_its_curve(page):
    page.get_by_label("Model", exact=True).select_option("logistic4")
    page.get_by_label("Or pick an example").select_option("example:plate")
    expect(shown(page, "figure button")).to_have_count(96)
    page.get_by_label("Show").select_option("r")
    expect(shown(page, "img")).to_have_attribute("alt", "Plot: r by well")
    first, well = (page.get_by_title(name, exact=True).bounding_box() for name in ("A1", "C5"))
    assert (well["x"] - first["x"]) / first["width"] == pytest.approx(4, abs=0.05)
    page.get_by_title("C5", exact=True).click()
    expect(shown(page, "img")).to_have_attribute("alt", "Plot: C5: logistic4")
    expect(shown(page, ".shell")).to_contain_text("--series C5")


def test_bad_files_get_a_reason_and_the_page_carries_on(page):
    for name, content, reason in [
        ("empty.csv", b"", "^empty.csv is empty"),
        ("paper.pdf", b"%PDF-1.7 and so on", "^paper.pdf is .*not a table"),
        ("long.csv", b"1,2\n" * 300_000, "over this page's limit of 1 MB"),
    ]:
        upload(page, name, content)
        expect(shown(page, "[role=alert]")).to_have_text(re.compile(reason))
    name = "<img src=x onerror=fail()>$"
    dropped = page.evaluate_handle(
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'a.csv')); return held }",
        YEAST.set_axis([f"hour {name}", name], axis=1).to_csv(index=False),
    )
    page.locator("h1").dispatch_event("drop", {"dataTransfer": dropped})
    expect(shown(page, "h3").first).to_contain_text(f"{name}: logistic")
    leave_out(page, f"{name} 3:")
    expect(shown(page)).to_contain_text("n 18")
    assert page.locator("img").count() == 1


def test_a_visitor_reaches_neither_the_servers_files_nor_anothers(visit, server_temp):
    first, second = visit(), visit()
    upload(first, "private.csv", YEAST)
    expect(shown(first, "img")).to_be_visible()
    expect(second.locator(".welcome")).to_be_visible()
    (stored,) = server_temp.rglob("private.csv")
    second.evaluate("path => Shiny.setInputValue('source', path)", str(stored))
    expect(shown(second)).to_contain_text("no such example")
    first.close()
    for _ in range(600):
        if stored.exists():
            second.wait_for_timeout(50)
    assert not stored.exists()


def test_the_game_is_played_and_traced(page):
    page.get_by_role("tab", name="Classroom").click()
    page.get_by_role("slider", name="Players").fill("20")
    page.get_by_role("button", name="Play again").click()
    total = vh.play_game(players=20, seed=1).table()["total"].iloc[-1]
    expect(shown(page, ".shell")).to_contain_text(re.compile("--players 20 .*--seed 1"))
    expect(shown(page, "h3").first).to_contain_text(f"{total} of 20")
    assert b"<table" in download(page, "Handout")

    page.get_by_role("tab", name="Trace a game").click()
    records = b"id,round 1,round 2\n111,222*,444\n222,111*,333*\n333,444,222*\n444,333,111\n"
    upload(page, "class.csv", records, "The class's records")
    enter(page, "The first case", "111")
    expect(shown(page, ".shell")).to_have_text("verhulst game trace class.csv --first 111")
    expect(shown(page, "h3").first).to_contain_text("3 of 4")


def test_the_page_works_from_a_keyboard_on_a_phones_width(visit):
    page = visit(width=360)

    def tab_to(target):
        for _ in range(40):
            if target.evaluate("each => each === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail("Tab never reached it")

    tab_to(page.get_by_label("Or pick an example"))
    page.keyboard.press("ArrowDown")
    expect(shown(page, "h3").first).to_contain_text("logistic-pdf")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    tab_to(page.get_by_role("link", name="Report"))
    tab_to(page.get_by_role("tab", name="Fit your data"))
    page.keyboard.press("ArrowRight")
    tab_to(page.get_by_role("tab", name="Play the dice game"))
    page.keyboard.press("ArrowLeft")
    tab_to(page.get_by_role("slider", name="N", exact=True))
    page.keyboard.press("ArrowRight")
    expect(shown(page, "table")).to_contain_text("I = 31")

import warnings

import pytest
from matplotlib import font_manager

import verhulst as vh


def save(label, path):
    vh.read({"day": [0, 1, 2], label: [1, 2, 4]}).save(path)


def test_letters_that_no_font_has_give_one_warning(tmp_path, monkeypatch):
    own = [entry for entry in font_manager.fontManager.ttflist if entry.name.startswith(("DejaVu", "Last"))]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    with pytest.warns(UserWarning, match="No installed font has '对照'") as caught:
        save("对照", tmp_path / "plot.png")
    assert len(caught) == 1


def test_a_letter_is_taken_from_any_installed_font(tmp_path):
    # Matplotlib ships STIX, which has this script g where DejaVu Sans has not.
    assert not font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_char_index(ord("ℊ"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        save("ℊ", tmp_path / "plot.png")

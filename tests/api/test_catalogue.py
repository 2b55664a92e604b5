import verhulst as vh
from verhulst.fitting.error_models.registry import ERROR_MODELS


def test_the_error_models_are_listed_with_their_titles():
    listed = vh.catalogue()
    assert listed.errors == {each.name: each.title for each in ERROR_MODELS}
    assert ["negbin", "clumped", "counts"] in [line.split() for line in str(listed).splitlines()]
    assert str(vh.load(listed.to_dict())) == str(listed)


def test_the_model_with_no_formula_is_listed():
    assert "smooth" in vh.catalogue().table()["name"].tolist()

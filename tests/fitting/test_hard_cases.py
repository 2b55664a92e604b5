"""Series on which people's fits failed. The accepted statuses are model-labelled."""

import json

import pytest

import verhulst as vh

# File, model, the notes that must be there, and words that they must hold.
CASES = [
    ("census-calendar-years", "logistic", {"plateau-not-seen"}, "1.6 times"),
    ("dates-early-epidemic", "logistic4", {"plateau-not-seen", "unidentified"}, "no upper limit"),
    ("dates-early-epidemic", "logistic", {"plateau-not-seen"}, "past the last point"),
    ("huge-counts-death-phase", "gompertz", {"falling", "lack-of-fit"}, 'model="logistic-pdf"'),
    ("huge-counts-death-phase", "logistic-pdf", set(), ""),
    ("one-outlier", "logistic", {"outlier"}, "t = 60"),
    ("left-tail-only", "logistic", {"no-growth"}, "p = 0.08"),
    ("falling-four-unsorted", "logistic", {"falling", "unidentified"}, "too few points"),
    ("falling-step-five-points", "logistic4", {"step"}, "from 103.5 to 81"),
    ("flat-well", "logistic", {"no-growth"}, "0.1517 (p = 0.48)"),
    ("noise-free", "logistic", set(), ""),
    ("three-points", "logistic", {"too-few-points"}, "at least 4 points"),
    ("peak-replicates-unsorted", "logistic-pdf", {"no-growth"}, "p = 0.16"),
    ("negative-values", "logistic", {"negative-values"}, "negative"),
    ("false-minimum-flat-line", "logistic", set(), ""),
    ("noisy-counts-overshoot", "logistic", {"step"}, "no upper bound"),
    ("missing-values", "logistic", {"rows-dropped"}, "2"),
    ("clock-past-24h", "logistic4", set(), ""),
    ("diauxic", "logistic", {"lack-of-fit"}, "92 times smaller"),
    ("ode-monod-two-scales", "ode", {"unidentified"}, "mu / Ks"),
    ("ode-sir-stalls", "ode", {"unidentified"}, "beta - gamma ≈ 0.417"),
]


@pytest.mark.parametrize(("name", "model", "codes", "words"), CASES)
def test_status_rss_and_warning(shared, name, model, codes, words):
    answers = json.loads((shared / "hard/answers.json").read_text())
    assert len(answers) == len(CASES)
    (answer,) = (each for each in answers if (each["file"], each["model"]) == (f"{name}.csv", model))
    options = {"time": answer["time"], "value": answer["value"], "model": model}
    if model == "ode":
        options |= {
            "model": "; ".join(answer["equations"]),
            "fixed": answer["fixed"],
            "observe": "X" if "X0" in answer["fixed"] else "I",
        }
    fit = vh.fit(shared / "hard" / answer["file"], **options)
    assert fit.status in answer["status"]
    assert fit.rss == pytest.approx(answer["rss"], rel=1e-5 if model == "ode" else 1e-6, abs=1e-20)
    assert codes <= {note.code for note in fit.notes}
    assert words in " ".join(note.message for note in fit.notes)
    for parameter, value in answer["params"].items():
        if parameter in fit.params and fit.status != "no-growth":
            assert fit.params[parameter] == pytest.approx(
                float("nan") if value is None else value, rel=2e-3, nan_ok=True
            )

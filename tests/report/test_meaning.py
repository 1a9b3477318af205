"""What methods say about their own results."""

from dataclasses import replace

import pytest

from hullmark.analyses import engine, words
from hullmark.analyses.view import View
from tests.report.making import example, finished, read, with_scores
from tests.support import dataset_from_arrays


@pytest.fixture(scope="module")
def bootstrap():
    job = finished(dataset_from_arrays([2, 8, 5], [4, 8, 4]), "bootstrap", replications=100)
    return with_scores(job, score=[0.946, 0.945, 0.5], rank=[1, 2, 3])


def test_overlapping_intervals_name_no_winner(bootstrap):
    job = with_scores(bootstrap, lower=[0.9, 0.88, 0.4], upper=[0.99, 0.98, 0.6])
    assert read(job).one(".headline").text == (
        "No unit is clearly first: the intervals leave it open among U0 and U1. Of these, U0 "
        "scores highest. U2 is clearly last: no other interval reaches its own."
    )


def test_a_wide_interval_far_down_the_ranking_also_leaves_the_lead_open(bootstrap):
    clear = with_scores(bootstrap, lower=[0.9458, 0.9, 0.4], upper=[0.99, 0.9455, 0.6])
    assert read(clear).one(".headline").text.startswith("U0 is clearly first")
    for reach in (0.95, None):
        headline = read(with_scores(clear, upper=[0.99, 0.9455, reach])).one(".headline").text
        assert "No unit is clearly first: the intervals leave it open among U0 and U2" in headline


def test_factor_dea_compares_shared_weights_with_own_weights_on_the_factors():
    job = example("factor_dea")
    unit = next(u for u in View(job).listed if u["dea_score"] < u["factor_dea_score"] - 0.01)
    said = read(job, unit=unit["unit"]).one(".reasons").text
    assert f"suit it best, it scores {unit['factor_dea_score']:.3f}" in said
    assert f"a different measure, gives {unit['dea_score']:.3f}" in said


def test_what_a_stored_result_lacks_reads_as_null(bootstrap):
    job = with_scores(bootstrap, lower=None, upper=None)
    job = replace(job, result={**job.result, "summary": {"units": 3}})
    assert View(job).summary["mean_bias"] is None
    assert "interval" not in read(job, unit="U0").one(".reasons").text
    assert "How sure each score is" not in read(job).text


@pytest.mark.parametrize("method", [n for n, m in engine.METHODS.items() if m.needs_dataset])
def test_every_units_name_in_a_methods_words_is_marked(method):
    view = View(example(method))
    meaning = view.job.method.meaning
    said = [part for give in (*meaning.headline, *meaning.charts) for part in give(view)]
    for unit in view.charted:
        said += [p for give in (*meaning.sentences, *meaning.panels) for p in give(view, unit)]
    pieces = [piece for text in texts(said) for piece in words.pieces(text)]
    unmarked = " ".join(piece for kind, piece in pieces if kind != words.UNIT)
    assert not [unit for unit in view.job.dataset.ids if len(unit) > 2 and unit in unmarked]


def texts(thing):
    if isinstance(thing, str):
        yield thing
    elif isinstance(thing, list | tuple | dict) or hasattr(thing, "__dataclass_fields__"):
        for part in thing if isinstance(thing, list | tuple | dict) else vars(thing).values():
            yield from texts(part)


def test_a_name_cannot_end_its_own_mark():
    pieces = words.pieces(f"See {words.unit_name('a' + words.named('b') + 'c')}.")
    assert list(pieces) == [("", "See "), (words.UNIT, "abc"), ("", ".")]

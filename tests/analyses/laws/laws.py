"""What every method's answer must satisfy. Each law takes a case and its result, and asserts."""

import random

import numpy as np
import pytest

from hullmark.analyses import engine
from tests.analyses.laws.cases import BETTER, Case
from tests.support import column, rows_of, warning

# Scores that differ by less than this have not moved.
CLOSE = 1e-6


def reordering(case, result):
    shuffled = case.copy()
    for part in ("units", "variables"):
        random.Random(1).shuffle(shuffled.dataset[part])
    _assert_same(shuffled.run(), result)


def renaming(case, result):
    """The new names sort the other way round."""
    ids = {unit["id"] for unit in case.dataset["units"]}
    old = sorted(ids | {each["name"] for each in case.dataset["variables"]}, reverse=True)
    new = {name: f"n{index:03}" for index, name in enumerate(old)}
    fields = engine.METHODS[case.analysis["method"]].options.model_fields
    analysis = {
        option: value if isinstance(fields[option].default, str) else _renamed(value, new)
        for option, value in case.analysis.items()
    }
    dataset = case.copy().dataset
    for unit in dataset["units"]:
        unit.update(id=new[unit["id"]], values=_renamed(unit["values"], new))
    for variable in dataset["variables"]:
        variable["name"] = new[variable["name"]]
    renamed = Case(analysis, dataset, case.pair).run()
    _assert_same(renamed, result, {name: was for was, name in new.items()})


def rescaling(case, result):
    """Variables that an option gives a figure for, such as a price, keep their unit."""
    if warning(result, "depends_on_units_of_measure"):
        return
    tied = {key for value in case.analysis.values() if isinstance(value, dict) for key in value}
    rescaled = case.copy()
    for index, name in enumerate(case.named(*BETTER, "intermediate")):
        for unit in rescaled.dataset["units"] if name not in tied else ():
            unit["values"][name] *= (1e9, 1e-6, 7)[index % 3]
    _assert_same(rescaled.run(), result)


def improving(case, result):
    """One unit uses less of an input; another makes more of an output."""
    before = _scores(result)
    for unit_id, role in zip(case.pair, ("input", "output"), strict=True):
        if not before or not case.named(role):
            continue
        improved, name = case.copy(), case.named(role)[0]
        unit = improved.latest(unit_id)
        unit["values"][name] += 0.15 * BETTER[role] * abs(unit["values"][name])
        key = _key(before, unit)
        was, now = before[key]["score"], _scores(improved.run())[key]["score"]
        if was is not None and now is not None:
            assert now >= was - CLOSE * max(1, abs(was)), f"{key} fell when its {name} improved"


def dominance(case, result):
    scores = _scores(result)
    warned = {unit for n in result.warnings if n.code == "dominance_inverted" for unit in n.units}
    for better, worse in _dominations(case) if scores else ():
        first, second = (scores[_key(scores, case.latest(unit))] for unit in (better, worse))
        if first["rank"] and second["rank"] and second["rank"] < first["rank"]:
            assert {better, worse} <= warned, f"{worse} outranks {better}, which dominates it"


def summary(case, result):
    figures, rows = result.summary, _scores(result).values()
    for row in rows:
        assert row["score"] is None or row["status"] == "ok"
        assert row["score"] is not None or result.warnings, "a null score has no reason"
    if "mean_score" not in figures or not rows:
        return
    known = column(result, "score")[~np.isnan(column(result, "score"))]
    assert (figures["units"], figures["scored"]) == (len(rows), len(known))
    if "efficient" in figures and "efficient" in result.tables["scores"]:
        assert figures["efficient"] == result.tables["scores"]["efficient"].count(True)
    if len(known):
        declared = engine.METHODS[case.analysis["method"]].summary.model_json_schema()
        words = declared["properties"]["mean_score"].get("description", "")
        mean = np.exp(np.log(known).mean()) if "geometric" in words.lower() else known.mean()
        found = [figures[f"{each}_score"] for each in ("min", "mean", "max")]
        assert found == pytest.approx([known.min(), mean, known.max()], rel=1e-12)


LAWS = (reordering, renaming, rescaling, improving, dominance, summary)


def unverified(result):
    """How many scores are null for want of a checked answer, and how many there are."""
    statuses = result.tables.get("scores", {}).get("status", [])
    return statuses.count("unverified"), len(statuses)


def _scores(result, names=None):
    rows = rows_of(result) if "scores" in result.tables else []
    return {((names or {}).get(row["unit"], row["unit"]), row["period"]): row for row in rows}


def _key(scores, unit):
    """A method that scores all periods as one gives its rows no period."""
    key = (unit["id"], unit.get("period"))
    return key if key in scores else (unit["id"], None)


def _assert_same(found, expected, names=None):
    scores, wanted = _scores(found, names), _scores(expected)
    assert scores.keys() == wanted.keys()
    for key, row in wanted.items():
        assert scores[key]["status"] == row["status"], f"the status of {key} moved"
        close = row["score"] and pytest.approx(row["score"], rel=CLOSE, abs=CLOSE)
        assert scores[key]["score"] == close, f"the score of {key} moved from {row['score']}"
        assert scores[key]["rank"] == row["rank"], f"the rank of {key} moved"
    figures = {name: v for name, v in expected.summary.items() if isinstance(v, float)}
    same = {name: found.summary[name] for name in figures}
    assert wanted or same == pytest.approx(figures, rel=CLOSE, abs=CLOSE)


def _renamed(value, new):
    if isinstance(value, dict):
        return {new.get(key, key): _renamed(each, new) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_renamed(each, new) for each in value]
    return new.get(value, value) if isinstance(value, str) else value


def _dominations(case):
    """Pairs of ids. Over several periods only the planted pair has the same past."""
    units = case.dataset["units"]
    if len({unit.get("period") for unit in units}) > 1:
        return [case.pair]
    signs = [(each["name"], BETTER.get(each["role"])) for each in case.dataset["variables"]]

    def dominates(first, second):
        gaps = [(first["values"][name] - second["values"][name], sign) for name, sign in signs]
        return all(gap * sign >= 0 if sign else gap == 0 for gap, sign in gaps)

    return [(a["id"], b["id"]) for a in units for b in units if a is not b and dominates(a, b)]

"""Undesirable outputs in `directional` and `malmquist`."""

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.analyses.examples import insurers
from tests.analyses.frontier.test_remedies import settings_in
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    matrix,
    numbers,
    prepared,
    reference_file,
    refusal,
    rows_of,
    synthetic,
    warning,
)

ROLES = {"luenberger_5": ("x", "y", "b", "period"), "us_banks_30": ("TC", "Y1 Y2", "LLP", "year")}
COMPLAINTS = insurers(
    (2022, 2023), staff="input", premiums="output", complaints="undesirable_output"
)


@pytest.mark.parametrize("reference", ["adjacent", "global"])
@pytest.mark.parametrize("disposal", ["weak", "free"])
@pytest.mark.parametrize("name", ROLES)
def test_the_luenberger_index_agrees_with_the_reference(name, disposal, reference):
    inputs, outputs, bad, period = ROLES[name]
    rows = reference_file("decisions", f"data/{name}")
    dataset = dataset_from_rows(rows, inputs, outputs, period, undesirable_output=bad)
    options = {"undesirable_outputs": [bad], "disposal": disposal, "reference": reference}
    found = {(r["unit"], r["period"]): r for r in rows_of(analyse(dataset, "malmquist", **options))}
    expected = reference_file("decisions", f"expected/{name}__luenberger")
    ours = [found[row["id"], row["period"]] for row in expected]
    for mine, theirs in (("score", reference), ("efficiency_change", "efficiency_change")):
        values = np.array([row[mine] for row in ours], dtype=float)
        np.testing.assert_allclose(values, numbers(expected, f"{disposal}_{theirs}"), atol=1e-6)
    assert {row["status"] for row in ours} <= {"ok", "infeasible"}


@pytest.mark.parametrize("disposal", ["weak", "free"])
def test_beta_and_targets_agree_with_a_second_solver(disposal):
    x, y = synthetic(20, 2, 3)
    y[::7, 2] = 0
    dataset, good, bad = dataset_from_arrays(x, y), y[:, :2], y[:, 2:]
    options = {"outputs": ["y0", "y1"], "undesirable_outputs": ["y2"], "disposal": disposal}
    result = analyse(dataset, "directional", **options)
    for unit, beta in enumerate(column(result, "beta")):
        rows = np.vstack([np.c_[x.T, x[unit]], np.c_[-good.T, good[unit]], np.c_[bad.T, bad[unit]]])
        limits = np.r_[x[unit], -good[unit], bad[unit]]
        tight = (rows[-1:], limits[-1:]) if disposal == "weak" else (None, None)
        best = linprog(np.r_[np.zeros(20), -1], rows, limits, *tight)
        assert beta == pytest.approx(best.x[-1], abs=1e-7)
    step, target = column(result, "beta")[:, None], matrix(result, "targets", "target")
    assert (target[:, 2:4] >= good * (1 + step) - 1e-7).all()
    cut = bad * (1 - step) - target[:, 4:]
    assert np.abs(cut).max() < 1e-7 if disposal == "weak" else cut.min() > -1e-7


def test_weak_disposal_that_favours_the_dirtiest_unit_is_named_and_free_disposal_mends_it():
    """U1 makes less than U0 and U2 and pollutes most, but nothing else pollutes as much."""
    dataset = dataset_from_arrays([1, 1, 1], [[10, 2], [4, 10], [5, 3]])
    analysis = {"method": "directional", "outputs": ["y0"], "undesirable_outputs": ["y1"]}
    notice = warning(analyse(dataset, **analysis), "dominance_inverted")
    assert notice.units == ["U1", "U2"]
    assert not warning(analyse(dataset, **analysis, **settings_in(notice.message)[0]), notice.code)


def test_the_defaults():
    index, _ = prepared(COMPLAINTS, "malmquist", undesirable_outputs=["complaints"])
    assert (index.disposal, index.reference, index.orientation) == ("weak", "global", "output")
    by_role, _ = prepared(COMPLAINTS, "directional", disposal="free")
    assert by_role.undesirable_outputs == ["complaints"]
    assert prepared(COMPLAINTS, "malmquist")[0].undesirable_outputs is None


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("directional", {"disposal": "weak", "returns_to_scale": "vrs"}),
        ("malmquist", {"returns_to_scale": "vrs"}),
        ("malmquist", {"orientation": "input"}),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_remedies_that_work(method, options):
    options = options | {"undesirable_outputs": ["complaints"]}
    (fault,) = refusal(COMPLAINTS, method, **options)
    assert settings_in(fault.message)
    for remedy in settings_in(fault.message):
        assert analyse(COMPLAINTS, method, **options | remedy).summary["scored"]


def test_a_negative_undesirable_output_is_refused():
    dataset = insurers((2022, 2023), staff="input", premiums="output", result="undesirable_output")
    assert refusal(dataset, "malmquist", disposal="weak")[0].pointer.endswith("/values/result")

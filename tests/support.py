"""Datasets and a direct way to run an analysis, for tests of every layer."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.dataset import DatasetRequest, from_request
from hullmark.analyses.results import as_rows
from hullmark.errors import Refusal
from hullmark.limits import Limits

ROOT = Path(__file__).parent.parent
STUDIES = ROOT / "examples" / "data"
REFERENCE = ROOT.parent / "shared" / "reference"
PEERS = REFERENCE / "peers"

# Inputs and outputs of the public datasets that other DEA packages were run on.
PEER_VARIABLES = {
    "charnes1981": ("x1 x2 x3 x4 x5", "y1 y2 y3"),
    "coelli1998": ("input1 input2", "output"),
    "doyle_green_1994": (
        "Salaries Other_expenses",
        "Undergraduates Postgraduates Research_income Publications",
    ),
    "economy_long": ("Capital Labor", "GIOV"),
    "electric_plants": ("Labor Fuel Capital", "Output"),
    "hua_bian_2007": ("D_Input1 D_Input2", "D_Output1 D_Output2"),
    "japan_hospitals": ("labor capital", "inpatients outpatients"),
    "kao_hwang_2008": (
        "operation_expenses insurance_expenses",
        "underwriting_profit investment_profit",
    ),
    "norwood2004": ("m x", "y"),
    "pigdata": ("x1 x2 x3 x4 x5 x6", "y2 y4"),
    "tokyo_libraries": ("AREA BOOKS STAFF POPULATION", "REGISTERED BORROWED"),
    "tone2001": ("Input1 Input2", "Output1 Output2"),
    "tone2002_power_plants": ("X1 X2 X3 X4", "Y1 Y2"),
    "tone2003_undesirable": ("x", "yg"),
    "us_banks_2000_2007": ("TC", "Y1 Y2"),
}


def openapi_document():
    """The committed one, which a test holds to the routes."""
    return json.loads((ROOT / "openapi" / "openapi.json").read_bytes())


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def study(name):
    return read_csv(STUDIES / f"{name}.csv")


def reference_file(folder, name):
    """Rows of another package's data or results. They may not be shipped, so they may be absent."""
    if not (REFERENCE / folder).is_dir():
        pytest.skip("other packages' reference results are not beside this checkout")
    return read_csv(REFERENCE / folder / f"{name}.csv")


def peer_file(name):
    return reference_file("peers", name)


def peer_dataset(name, **more):
    inputs, outputs = PEER_VARIABLES[name]
    return dataset_from_rows(peer_file(f"data/{name}"), inputs, outputs, **more)


def numbers(rows, column):
    """A column of a CSV file; 'infeasible' and blanks are NaN."""
    return np.array([float(r[column].replace("infeasible", "") or "nan") for r in rows])


def dataset_from_rows(rows, inputs, outputs, period=None, group=None, **other_roles):
    """A JSON dataset from CSV rows. Each role's variables are names separated by spaces."""
    roles = {"input": inputs, "output": outputs, **other_roles}
    variables = [{"name": n, "role": role} for role, names in roles.items() for n in names.split()]
    units = [
        {
            "id": row["id"],
            "period": row[period] if period else None,
            "group": row[group] if group else None,
            "values": {v["name"]: float(row[v["name"]]) for v in variables},
        }
        for row in rows
    ]
    return {"variables": variables, "units": units}


def dataset_from_arrays(x, y, periods=None, groups=None, ids=None):
    """A JSON dataset with units U0, U1, … and variables x0, x1, … and y0, y1, …"""
    x, y = (np.asarray(side, dtype=float).reshape(len(side), -1) for side in (x, y))
    roles = {f"x{i}": "input" for i in range(x.shape[1])}
    roles |= {f"y{i}": "output" for i in range(y.shape[1])}
    units = [
        {
            "id": f"U{row}" if ids is None else ids[row],
            "period": None if periods is None else periods[row],
            "group": None if groups is None else groups[row],
            "values": {n: None if v != v else v for n, v in zip(roles, values, strict=True)},
        }
        for row, values in enumerate(np.hstack([x, y]).tolist())
    ]
    return {"variables": [{"name": n, "role": r} for n, r in roles.items()], "units": units}


def insurer_panel():
    outputs = "written_premium future_premium gross_insurance_profit retained_earnings"
    rows = study("insurer_panel")
    return dataset_from_rows(rows, "operating_cost commission_cost", outputs, period="period")


def synthetic(units, inputs=3, outputs=3, seed=0):
    """Inputs and outputs below a known concave frontier, with many units on the estimated one."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(10, 100, (units, inputs))
    length = x.prod(axis=1) ** (0.8 / inputs) * np.exp(-np.abs(rng.normal(0, 0.3, units)))
    direction = np.abs(rng.normal(size=(units, outputs)))
    return x, direction / np.linalg.norm(direction, axis=1, keepdims=True) * length[:, None]


def prepared(dataset, method, **options):
    """The prepared options and the validated dataset, as a worker gets them."""
    data = from_request(DatasetRequest.model_validate(dataset), Limits()) if dataset else None
    return engine.prepare(engine.parse({"method": method, **options}), data, Limits()), data


def analyse(dataset, method, **options):
    """Run a method as a job would, and hold every row against its declared type."""
    result = engine.execute(*prepared(dataset, method, **options))
    declared = engine.METHODS[method]
    declared.summary.model_validate(result.summary)
    for name, columns in result.tables.items():
        for row in as_rows(columns):
            declared.tables[name].model_validate(row, strict=True)
    return result


def refusal(dataset, method, **options):
    """The faults for which a request is refused at submission."""
    with pytest.raises(Refusal) as caught:
        prepared(dataset, method, **options)
    return caught.value.faults


def column(result, name, table="scores"):
    """A numeric column; nulls are NaN."""
    return np.array(result.tables[table][name], dtype=float)


def rows_of(result, table="scores"):
    return as_rows(result.tables[table])


def warning(result, code):
    """The first warning with this code, or None."""
    return next((notice for notice in result.warnings if notice.code == code), None)


def peer_cases(family, skip=()):
    """(dataset, column) for every column of one family of other packages' results."""
    cases = [
        (path.name.partition("__")[0], name)
        for path in sorted(PEERS.glob(f"expected/*__{family}.csv"))
        for name in read_csv(path)[0]
        if name not in ("id", *skip)
    ]
    return cases or [("absent", "absent")]


def peer_values(dataset, family, name):
    return numbers(peer_file(f"expected/{dataset}__{family}"), name)


def arrays_of(dataset):
    """The inputs and the outputs of a JSON dataset."""
    sides = (
        [v["name"] for v in dataset["variables"] if v["role"] == r] for r in ("input", "output")
    )
    return [np.array([[u["values"][n] for n in side] for u in dataset["units"]]) for side in sides]


def matrix(result, table, name):
    """A column of a table by unit and variable, as units by variables."""
    width = len(set(result.tables[table]["variable"]))
    return column(result, name, table).reshape(-1, width)

"""The public data that reference results exist for."""

from tests.support import PEER_VARIABLES, dataset_from_rows, peer_dataset, reference_file

_FURTHER = {
    "polish_airports": ("i1 i2 i3 i4", "o1 o2"),
    "cst_hospitals": ("doctors nurses", "outpatients inpatients"),
}


def public(name):
    if name in PEER_VARIABLES:
        return peer_dataset(name)
    return dataset_from_rows(reference_file("decisions", f"data/{name}"), *_FURTHER[name])


def expected(name, family):
    return reference_file("decisions", f"expected/{name}__{family}")


def variables(dataset):
    return [variable["name"] for variable in dataset["variables"]]

"""`drivers` against a known model: how often its intervals hold a real slope, and a zero effect."""

import numpy as np
from scipy import stats

from tests.support import analyse, dataset_from_arrays, rows_of

SLOPE, REPLICATIONS = 0.4, 400
# Algorithm, units and samples.
CELLS = ((1, 50, 200), (1, 100, 200), (1, 300, 100), (2, 50, 100), (2, 100, 100))


def sample(units, rng):
    """δ = 1.1 + 0.4 `real` + an error of σ = 0.2, truncated at 1. `idle` has no part in it."""
    needed, factors = rng.uniform(10, 100, (units, 2)), rng.random((units, 2))
    mean = 1.1 + SLOPE * factors[:, 0]
    distance = stats.truncnorm.rvs((1 - mean) / 0.2, np.inf, mean, 0.2, random_state=rng)
    dataset = dataset_from_arrays(needed * distance[:, None], needed.prod(axis=1) ** 0.4)
    dataset["variables"] += [{"name": name, "role": "other"} for name in ("real", "idle")]
    for unit, (real, idle) in zip(dataset["units"], factors.tolist(), strict=True):
        unit["values"] |= {"real": real, "idle": idle}
    return dataset


def simulate(algorithm, units, samples):
    """For each sample with intervals: the slope is held, it is found, and the zero is held."""
    rng, outcomes = np.random.default_rng(units), []
    options = {"returns_to_scale": "vrs", "algorithm": algorithm, "replications": REPLICATIONS}
    for seed in range(samples):
        result = analyse(
            sample(units, rng), "drivers", factors=["real", "idle"], seed=seed, **options
        )
        if "coefficients" in result.tables:
            _, real, idle, _ = rows_of(result, "coefficients")
            if real["lower"] is not None:
                held = real["lower"] <= SLOPE <= real["upper"]
                outcomes.append((held, real["lower"] > 0, idle["lower"] <= 0 <= idle["upper"]))
    return outcomes


def main():
    print(f"Drivers on synthetic data: vrs, 2 inputs, 1 output, {REPLICATIONS} replications")
    for algorithm, units, samples in CELLS:
        outcomes = simulate(algorithm, units, samples)
        slope, found, zero = np.mean(outcomes, axis=0)
        print(
            f"  algorithm {algorithm}, {units:>3} units, intervals in {len(outcomes)} of {samples} "
            f"samples: they hold the slope {slope:.0%}, lie above 0 {found:.0%}, and hold a zero "
            f"effect {zero:.0%}"
        )


if __name__ == "__main__":
    main()

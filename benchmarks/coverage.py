"""The bootstrap against a known frontier: its error, and how often its interval holds the truth."""

from dataclasses import dataclass

import numpy as np

from tests.support import analyse, column, dataset_from_arrays


@dataclass
class Simulation:
    original_error: float
    corrected_error: float
    coverage: float


def simulate(units, samples, replications, inputs=2):
    """The output is the inputs' product to the power 0.8/m; inputs are then inflated."""
    rng, errors, covered = np.random.default_rng(0), [], []
    for seed in range(samples):
        needed = rng.uniform(10, 100, (units, inputs))
        true = np.exp(-np.abs(rng.normal(0, 0.3, units)))
        dataset = dataset_from_arrays(needed / true[:, None], needed.prod(axis=1) ** (0.8 / inputs))
        options = {"returns_to_scale": "vrs", "replications": replications, "seed": seed}
        result = analyse(dataset, "bootstrap", **options)
        errors.append([np.abs(column(result, n) - true).mean() for n in ("original", "corrected")])
        covered.append((column(result, "lower") <= true) & (true <= column(result, "upper")))
    return Simulation(*np.mean(errors, axis=0), np.mean(covered))


def main():
    print("Bootstrap on synthetic data: vrs, 2 inputs, 1 output, 40 samples × 1,000 replications")
    for units in (20, 50, 100):
        found = simulate(units, samples=40, replications=1000)
        print(
            f"  {units:>3} units: mean absolute error {found.original_error:.3f}, corrected "
            f"{found.corrected_error:.3f}; the 95% interval covers {found.coverage:.0%}"
        )


if __name__ == "__main__":
    main()

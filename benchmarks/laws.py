"""The laws of `tests/analyses/laws`, on every choice with every kind of data, over several seeds.

`python -m benchmarks.laws [SEEDS] [METHOD ...]`
"""

import sys
from itertools import product

from hullmark.analyses import engine
from hullmark.errors import Refusal
from tests.analyses.laws import cases
from tests.analyses.laws.laws import LAWS, unverified


def breaches(name, seeds):
    """The broken laws in words, and the counts of unverified scores and of all scores."""
    found, nulls, scores = [], 0, 0
    for (choice, kind), seed in product(cases.pairings(name, every=True), range(seeds)):
        case, place = cases.make(name, choice, kind, seed), f"{name} {choice} {kind} {seed}"
        try:
            result = case.run()
        except Refusal as refusal:
            found += [] if kind in cases.REFUSABLE else [f"refused: {place}: {refusal}"]
            continue
        failed, count = unverified(result)
        nulls, scores = nulls + failed, scores + count
        for law in LAWS:
            try:
                if law.__name__ not in engine.METHODS[name].excused:
                    law(case, result)
            except (AssertionError, Refusal) as breach:
                found.append(f"{law.__name__}: {place}: {str(breach)[:100]}")
    return found, nulls, scores


def main(seeds="2", *names):
    broken = nulls = scores = 0
    for name in names or [n for n, method in engine.METHODS.items() if "dataset" in method.example]:
        found, failed, count = breaches(name, int(seeds))
        print(f"{name}: {count:,} scores, {failed} unverified, {len(found)} breaches")
        print("".join(f"  {line}\n" for line in found), end="")
        broken, nulls, scores = broken + len(found), nulls + failed, scores + count
    print(f"In all: {scores:,} scores, {nulls} unverified, {broken} breaches")
    sys.exit(bool(broken) or 1000 * nulls > scores)


main(*sys.argv[1:])

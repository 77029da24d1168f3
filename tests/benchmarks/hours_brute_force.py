"""Many more small days than the tests have time for, against brute force. A false claim stops the run.

python -m tests.benchmarks.hours_brute_force [--days 3000]
"""

import argparse
from collections import Counter

from tests.solvers.hours.stages import check_against_brute_force, check_against_plain_sweep
from tests.solvers.hours.test_brute_force import assert_best

FIRST_SEED = 10_000  # beyond those of the tests


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=3000)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().days)
    print(
        "Whole, 1 to 5 stops:", dict(Counter(assert_best(seed, 1 + seed % 5) for seed in seeds)), flush=True
    )
    used = sum((check_against_brute_force(seed, 4 + seed % 3) for seed in seeds), Counter())
    print("By stage, up to 6 stops:", dict(used), flush=True)
    used = sum(
        (check_against_plain_sweep(seed, 8 + seed % 5) for seed in seeds[: len(seeds) // 3]), Counter()
    )
    print("By stage, up to 12 stops, against a plain sweep:", dict(used))


if __name__ == "__main__":
    main()

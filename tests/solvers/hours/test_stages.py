"""Each stage of the proof by itself: prices, networks, narrow beams and time limits."""

import subprocess
import sys
from collections import Counter

import pytest

from tests.paths import ROOT
from tests.solvers.hours.stages import check_against_brute_force, check_against_plain_sweep


@pytest.mark.parametrize(
    ("check", "days", "stops"), [(check_against_brute_force, 120, 5), (check_against_plain_sweep, 30, 10)]
)
def test_no_stage_loses_the_best_route_or_overrates_it(check, days, stops):
    used = sum((check(seed, stops) for seed in range(days)), Counter())
    parts = ("early_sets", "late_sets", "time", "cut_short", "branched", "closed")
    assert min(used[part] for part in parts) >= 5, used


def test_the_proof_is_loaded_only_for_hours_that_bind_and_then_has_nothing_left_to_compile():
    script = """
import sys
from dataclasses import replace

import numpy as np
from numba.core.dispatcher import Dispatcher

from solvers.day import Effort, RouteJob, solve_route
from solvers.hours import keep_hours
from tests.solvers.hours.shops import shop_day

day = shop_day(4, 22)
effort = Effort(solvers=("exact",), parameters={}, preset=None, seed=0, time_limit=600)
for hours in (None, replace(day.hours, windows_s=[()] * 23, lunch=None)):
    solve_route(RouteJob(costs=day.costs, points=np.zeros((23, 2)), hours=hours, rival=None, effort=effort))
assert "solvers.hours.proof" not in sys.modules

from solvers.hours import proof

proof.warm_up()
Dispatcher.compile = None
for day in (shop_day(4, 22), shop_day(3, 20, "day", loop=True)):
    assert keep_hours(day, seed=0, time_limit=600, search=False).proven_optimal
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr

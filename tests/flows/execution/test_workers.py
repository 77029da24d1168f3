import os

import pytest

from flows.execution.workers import Workers
from geo.errors import PassingError
from tests.command import sales_force


def test_processes_give_the_same_plan_as_one_thread(plan_of):
    rows, options = sales_force(reps=5, stops=17), {"solvers": "exact,grasp", "no_cache": True}
    alone, together = plan_of(rows, **options), plan_of(rows, workers=2, **options)
    assert [(r.key, r.best, [x.stops for x in r.results]) for r in together.routes] == [
        (r.key, r.best, [x.stops for x in r.results]) for r in alone.routes
    ]


def test_a_dead_process_is_a_passing_fault_and_is_replaced():
    workers = Workers(1, processes=True)
    try:
        with pytest.raises(PassingError, match="died"):
            workers.run(os._exit, 1)
        assert workers.run(os.getpid) != os.getpid()
    finally:
        workers.close()

"""Territories that are made up, for teams too large to plan in a test."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from flows.result import Holding, TeamMember, Territories, Workload


def holding(number, lat, lon, before, after):
    name = f"Shop {number}"
    return Holding(
        client=str(number), id=str(number), name=name, lat=lat, lon=lon, before=before, after=after
    )


def large_team(reps, clients, drift=0.02):
    """Each client belongs to the nearest of some random homes. Before, those were `drift` degrees off."""
    random = np.random.default_rng(1)
    homes, spots = (random.uniform((-25.7, -49.5), (-25.3, -49.0), (count, 2)) for count in (reps, clients))
    before, after = (
        [f"Rep {number + 1}" for number in KDTree(centres).query(spots)[1]]
        for centres in (homes + random.normal(0, drift, homes.shape), homes)
    )

    def workloads(owners):
        return {
            rep: Workload(
                clients=count,
                visits=count,
                visiting_s=900 * count,
                driving_s=300 * count,
                length_m=2000 * count,
                above_mean=count * reps / clients - 1,
            )
            for rep, count in Counter(owners).items()
        }

    old, new = workloads(before), workloads(after)
    starts = {f"Rep {number}": (lon, lat) for number, (lat, lon) in enumerate(homes.tolist(), 1)}
    return Territories(
        measure="time",
        balance=0.1,
        balanced=False,
        reps=tuple(
            TeamMember(rep=rep, start=start, before=old.get(rep), after=new.get(rep))
            for rep, start in starts.items()
        ),
        clients=tuple(map(holding, range(clients), *spots.T.tolist(), before, after)),
        today_m=100_000,
        reordered_m=80_000,
        new_days_m=70_000,
        planned_m=75_000,
        comparable=True,
    )

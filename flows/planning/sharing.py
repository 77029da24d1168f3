"""Sharing clients among vehicles and days. This runs on a worker, which sees the job and nothing else."""

from dataclasses import dataclass
from typing import ClassVar

from solvers import fleet
from solvers.problem import Floats

Orders = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, kw_only=True)
class FleetJob:
    """What sharing among vehicles and sharing among days have in common."""

    costs: Floats
    hours: fleet.Hours
    vehicles: int
    max_stops: int | None
    seed: int
    time_limit: float


@dataclass(frozen=True, kw_only=True)
class SplitJob(FleetJob):
    """One day, and each vehicle's order today."""

    starts: list[list[int]]


@dataclass(frozen=True, kw_only=True)
class WeekJob(FleetJob):
    """One rep's week, and each day's best order as the clients stand today. Monday is day 0."""

    clients: list[fleet.WeekClient]
    days: list[int]
    max_moves: int | None
    starts: dict[int, list[int]]


@dataclass(frozen=True, kw_only=True)
class Shares:
    """One order per vehicle for each day, and the reason for each node that is in none."""

    orders: dict[int, Orders]
    left_out: dict[int, str]
    cut_short: bool
    complete: ClassVar[bool] = True


def split_day(job: SplitJob) -> Shares:
    """Share one day, which the answer calls day 0, among the vehicles."""
    split = fleet.split_day(
        job.costs,
        job.hours,
        vehicles=job.vehicles,
        max_stops=job.max_stops,
        seed=job.seed,
        time_limit=job.time_limit,
        starts=job.starts,
    )
    return Shares(
        orders={0: tuple(map(tuple, split.orders))}, left_out={**split.left_out}, cut_short=split.cut_short
    )


def assign_days(job: WeekJob) -> Shares:
    """Choose every visit's day."""
    week = fleet.assign_days(
        job.costs,
        job.hours,
        job.clients,
        days=job.days,
        vehicles=job.vehicles,
        max_stops=job.max_stops,
        max_moves=job.max_moves,
        seed=job.seed,
        time_limit=job.time_limit,
        starts=job.starts,
    )
    return Shares(
        orders={day: tuple(map(tuple, orders)) for day, orders in week.orders.items()},
        left_out={**week.left_out},
        cut_short=week.cut_short,
    )

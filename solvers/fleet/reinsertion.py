"""Ruin and recreate under every rule of a task (Christiaens and Vanden Berghe, 2020).

A step takes some clients out of their routes and puts each back where it costs least. Routes stay on time and
within their limits throughout. A visit that fits nowhere stays out, at a price.
"""

import math

import numpy as np

from solvers.compiled import kernel, subroutine
from solvers.fleet.chains import (
    NO_VISIT,
    OUT,
    Records,
    TaskArrays,
    attach,
    changes_day,
    copy_links,
    detach,
    fits,
    is_moved,
    retime,
)
from solvers.fleet.ruining import ruin
from solvers.fleet.task import WEEK
from solvers.problem import Floats, Ints

SKIP_CHANCE = 0.02
"""The chance to overlook a gap (the paper's "blink"), which keeps the greedy choice from repeating itself."""
EXPLORER_CHANCE = 0.15
"""The chance that each of a step's first two clients explores. Greed alone never opens a new day or area."""
EXPLORER_SKIP_CHANCE = 0.5
"""The chance that a client who explores overlooks a gap, or a whole choice of days."""
# Prices in units of `TaskArrays.fault`, in the order of `task.Rank`.
BUNCHED = 8.0
LEFT_OUT = 128.0


@subroutine
def _bunching(days: int, tolerated: int) -> int:
    """Count the back-to-back visits beyond those tolerated. `days` has a bit for each weekday."""
    next_day_too = (days >> 1) | (days << (WEEK - 1))  # Monday follows Sunday
    pairs = days & next_day_too
    count = 0
    while pairs:
        pairs &= pairs - 1  # clears the lowest bit
        count += 1
    return max(0, count - tolerated)


@subroutine
def _day_load(links: Records, first_head: int, vehicles: int) -> tuple[int, int]:
    """Count a day's stops, and its vehicles that have any."""
    count = busy = 0
    for head in range(first_head, first_head + vehicles):
        count += links[head].size
        busy += links[head].size > 0
    return count, busy


@subroutine
def _price(rules: TaskArrays, links: Records) -> float:
    """Return `task.Rank` as one number."""
    costs, stops, visits = rules.costs, rules.stops, rules.visits
    total = faults = 0.0
    for link in links:
        if link.head != OUT:
            total += costs[link.node, links[link.next].node]
    for client in range(len(visits)):
        days = 0
        for visit in range(visits.shape[1]):
            node = visits[client, visit]
            if node == NO_VISIT:
                continue
            if links[node].day == OUT:
                faults += LEFT_OUT
            else:
                days |= 1 << links[node].day
        faults += BUNCHED * _bunching(days, rules.tolerated[client])
        total += rules.move_price * is_moved(links, stops, visits, client)
    for day in range(len(rules.shares)):
        count, busy = _day_load(links, len(stops) + day * rules.vehicles, rules.vehicles)
        faults += max(0, max(rules.shares[day, 0] - count, count - rules.shares[day, 1]))
        faults += min(rules.vehicles, count) - busy
    return total + faults * rules.fault


@subroutine
def _best_gap(
    rules: TaskArrays, links: Records, node: int, day: int, skip_chance: float, filling: bool
) -> tuple[float, int]:
    """Return the least cost of adding a node to a day, and the link that it would follow.

    Unless `filling`, a day that is short of stops does not attract it: a later node may suit that day better.
    """
    costs, travel, stop, clock = rules.costs, rules.travel, rules.stops[node], rules.clock[0]
    first_head = len(rules.stops) + day * rules.vehicles
    count, _ = _day_load(links, first_head, rules.vehicles)
    least, gap = math.inf, OUT
    for head in range(first_head, first_head + rules.vehicles):
        if links[head].size >= rules.max_stops:
            continue
        overfills_day = count >= rules.shares[day, 1]
        fills_short_day = filling and count < rules.shares[day, 0]
        more_idle_vehicles = int(count < rules.vehicles) - int(links[head].size == 0)
        toll = rules.fault * (int(overfills_day) + more_idle_vehicles - int(fills_short_day))
        index = head
        while True:
            before = links[index]
            after = links[before.next]
            cost = toll + costs[before.node, node] + costs[node, after.node] - costs[before.node, after.node]
            if (
                cost < least
                and fits(clock, stop, before, after, travel[before.node, node], travel[node, after.node])
                and np.random.random() >= skip_chance
            ):
                least, gap = cost, index
            index = before.next
            if index == head:
                break
    return least, gap


@subroutine
def _put_back(
    rules: TaskArrays,
    links: Records,
    client: int,
    move_price: float,
    skip_chance: float,
    filling: bool,
    gaps: Floats,
) -> None:
    """Give a client, none of whose visits is in a route, its cheapest choice of days.

    `gaps[visit, day]` is scratch for the cost and the link that `_best_gap` finds. NaN means not yet asked.
    """
    stops, visits, choices = rules.stops, rules.visits, rules.choices
    for visit in range(visits.shape[1]):
        for day in range(WEEK):
            gaps[visit, day, 0] = math.nan
    explores = skip_chance >= EXPLORER_SKIP_CHANCE
    least, chosen = math.inf, OUT
    for choice in range(rules.first_choice[client], rules.first_choice[client + 1]):
        total, days, moved = 0.0, 0, False
        for visit in range(visits.shape[1]):
            node, day = visits[client, visit], choices[choice, visit]
            if day == OUT:
                continue
            moves = changes_day(stops[node].today, day)
            if math.isnan(gaps[visit, day, 0]):
                cost, gap = math.inf, OUT
                if not moves or move_price < math.inf:
                    cost, gap = _best_gap(rules, links, node, day, skip_chance, filling)
                gaps[visit, day, 0], gaps[visit, day, 1] = cost, gap
            if gaps[visit, day, 0] < math.inf:
                total += gaps[visit, day, 0] - LEFT_OUT * rules.fault
                days |= 1 << day
                moved |= moves
        total += BUNCHED * rules.fault * _bunching(days, rules.tolerated[client])
        total += move_price if moved else 0.0
        if total < least and (not explores or np.random.random() >= skip_chance):
            least, chosen = total, choice
    if chosen == OUT:
        return
    for visit in range(visits.shape[1]):
        node, day = visits[client, visit], choices[chosen, visit]
        if day != OUT and gaps[visit, day, 0] < math.inf:
            attach(links, node, int(gaps[visit, day, 1]))
            retime(links, stops, rules.travel, rules.clock[0], links[node].head)


@subroutine
def _rebuild(
    rules: TaskArrays,
    links: Records,
    pool: Ints,
    count: int,
    move_surcharge: float,
    skip_chance: float,
    gaps: Floats,
) -> bool:
    """Take the pool's clients out and put them back in its order. False if that leaves a route late."""
    stops, visits = rules.stops, rules.visits
    for index in range(count):
        for visit in range(visits.shape[1]):
            node = visits[pool[index], visit]
            if node != NO_VISIT and links[node].head != OUT:
                detach(links, node)
    for head in range(len(stops), len(links)):
        # Where a detour is quicker than the direct leg, a route with fewer stops can be later.
        if not retime(links, stops, rules.travel, rules.clock[0], head):
            return False
    moves = 0
    for client in range(len(visits)):
        moves += is_moved(links, stops, visits, client)
    filling_from = int(np.random.random() * count)
    for index in range(count):
        move_price = rules.move_price + move_surcharge if moves < rules.max_moves else math.inf
        explores = skip_chance > 0 and index < 2 and np.random.random() < EXPLORER_CHANCE
        chance = EXPLORER_SKIP_CHANCE if explores else skip_chance
        _put_back(rules, links, pool[index], move_price, chance, index >= filling_from, gaps)
        moves += is_moved(links, stops, visits, pool[index])
    return True


@kernel
def anneal(
    rules: TaskArrays,
    current: Records,
    best: Records,
    trial: Records,
    clients: Ints,
    steps: int,
    heat: float,
    leg: float,
    seed: int,
) -> None:
    """Take `steps` steps at one temperature, after one for each of `clients` alone. `trial` is scratch."""
    np.random.seed(seed)
    pool = np.empty(len(rules.visits), dtype=np.int64)
    gaps = np.empty((rules.visits.shape[1], WEEK, 2))
    current_price, best_price = _price(rules, current), _price(rules, best)
    for step in range(len(clients) + steps):
        copy_links(current, trial)
        if step < len(clients):
            pool[0], count, move_surcharge, skip_chance = clients[step], 1, 0.0, 0.0
        else:
            count, skip_chance = ruin(rules, trial, pool), SKIP_CHANCE
            # A random surcharge on moves keeps the first clients from using up `max_moves` on small gains.
            move_surcharge = 4 * leg * np.random.random() ** 3 if rules.max_moves < len(rules.visits) else 0.0
        if not _rebuild(rules, trial, pool, count, move_surcharge, skip_chance, gaps):
            continue
        trial_price = _price(rules, trial)
        if trial_price < current_price - heat * math.log(1.0 - np.random.random()):
            copy_links(trial, current)
            current_price = trial_price
            if trial_price < best_price:
                copy_links(trial, best)
                best_price = trial_price


@kernel
def extend(rules: TaskArrays, links: Records, head: int, nodes: Ints) -> None:
    """Add each node that still fits to the end of a route."""
    stops, travel, clock, ends = rules.stops, rules.travel, rules.clock[0], links[head]
    retime(links, stops, travel, clock, head)
    for node in nodes:
        last = links[ends.previous]
        there, back = travel[last.node, node], travel[node, 0]
        if ends.size < rules.max_stops and fits(clock, stops[node], last, ends, there, back):
            attach(links, node, ends.previous)
            retime(links, stops, travel, clock, head)

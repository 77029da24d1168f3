from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import pytest

from flows.publish.itinerary import itinerary
from flows.publish.navigation import stretches


@pytest.mark.parametrize("count", [2, 5, 6, 9, 10, 26])
def test_links_fit_a_phone_and_chain_through_every_stop(sample, count):
    route = sample.plan.routes[0]
    stops = itinerary(route, route.best)[:count]
    driven = []
    for stretch in stretches(stops):
        query = {name: value for name, [value] in parse_qs(urlsplit(stretch.url).query).items()}
        waypoints = query["waypoints"].split("|") if "waypoints" in query else []
        assert len(waypoints) <= 3
        assert driven[-1:] in ([], [query["origin"]])
        driven[-1:] = [query["origin"], *waypoints, query["destination"]]
    assert driven == [f"{stop.place.lat:.6f},{stop.place.lon:.6f}" for stop in stops]


def test_stops_at_one_spot_take_one_waypoint(sample):
    route = sample.plan.routes[0]
    start, first, *others = itinerary(route, route.best)
    [only] = stretches([start, first, *(replace(stop, place=first.place) for stop in others)])
    assert "waypoints" not in only.url
    assert stretches([start, start]) == []

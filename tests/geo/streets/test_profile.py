import pytest

from geo.streets.profile import blocks_cars, rules_for


def tags(text):
    return {"highway": "residential"} | dict(pair.split("=") for pair in text.split(", ") if pair)


@pytest.mark.parametrize(
    ("text", "forward", "backward"),
    [
        ("", True, True),
        ("oneway=yes", True, False),
        ("oneway=1", True, False),
        ("oneway=-1", False, True),
        ("oneway=alternating", True, True),
        ("junction=roundabout", True, False),
        ("junction=roundabout, oneway=no", True, True),
        ("highway=motorway", True, False),
        ("highway=motorway_link", True, False),
        ("highway=motorway, oneway=no", True, True),
        ("highway=motorway, oneway=-1", False, True),
        ("oneway=yes, oneway:bicycle=no", True, False),
        ("oneway=no, oneway:motor_vehicle=yes", True, False),
        ("motor_vehicle:backward=no", True, False),
        ("access=no, motorcar=yes", True, True),
        ("access=unknown", True, True),
        ("motor_vehicle=agricultural;delivery", True, True),
        ("highway=track, motor_vehicle=yes", True, True),
        ("route=ferry, motorcar=yes", True, True),
    ],
)
def test_directions(text, forward, backward):
    rules = rules_for(tags(text))
    assert (rules.forward_kmh > 0, rules.backward_kmh > 0) == (forward, backward)


@pytest.mark.parametrize(
    "text",
    [
        "highway=footway",
        "highway=construction",
        "highway=track",
        "highway=pedestrian, access=yes",
        "route=ferry",
        "access=private",
        "access=no, bus=yes",
        "access=yes, motor_vehicle=no",
        "vehicle=agricultural",
        "highway=service, service=emergency_access",
        "area=yes",
        "oneway=reversible",
    ],
)
def test_closed_to_cars(text):
    assert rules_for(tags(text)) is None


@pytest.mark.parametrize(
    ("text", "forward", "backward"),
    [
        ("", 22, 22),
        ("maxspeed=60", 48, 48),
        ("maxspeed=60 km/h", 48, 48),
        ("maxspeed=50;70", 40, 40),
        ("maxspeed=25 mph", 32.19, 32.19),
        ("maxspeed=BR:urban", 40, 40),
        ("maxspeed=60, maxspeed:backward=30", 48, 24),
        ("maxspeed=0", 22, 22),
        ("maxspeed=signals", 22, 22),
        ("maxspeed=80, surface=dirt", 30, 30),
    ],
)
def test_speeds(text, forward, backward):
    assert rules_for(tags(text))[:2] == pytest.approx((forward, backward), abs=0.01)


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("access=no", False),
        ("barrier=bollard", True),
        ("barrier=bollard, bollard=rising", False),
        ("barrier=bollard, motor_vehicle=yes", False),
        ("barrier=toll_booth", False),
        ("barrier=gate", False),
        ("barrier=gate, access=private", True),
        ("barrier=gate, locked=yes", True),
    ],
)
def test_barriers(text, blocks):
    assert blocks_cars(tags(text)) is blocks

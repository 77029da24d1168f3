"""Whole files whose positions have lost their decimal point."""

import pytest

from geo.errors import InputError
from geo.position import Position
from tests.geo.sheets.making import column
from tests.geo.sheets.test_positions import CAPITALS, around, listing

NORTH_EAST = [(-8.05, -34.95), (-3.8, -38.55), (-12.9, -38.6), (-9.4, -40.5), (-7.2, -39.3), (-5.8, -35.3)]


def pointless(value, decimals):
    return round(value * 10**decimals)


def assert_read(sheet, spots):
    assert column(sheet, "lat") == pytest.approx([lat for lat, _ in spots], abs=1e-6)
    assert column(sheet, "lon") == pytest.approx([lon for _, lon in spots], abs=1e-6)


@pytest.mark.parametrize("towns", [NORTH_EAST, NORTH_EAST[:1], CAPITALS[5:6], CAPITALS[8:9], CAPITALS[1:2]])
@pytest.mark.parametrize("decimals", [6, 7])
def test_the_other_coordinate_gives_the_decimals(read, towns, decimals):
    spots = around(towns, 10, spread=0.05)
    assert_read(
        read(listing([(pointless(lat, decimals), f"{lon:.{decimals}f}") for lat, lon in spots])), spots
    )


@pytest.mark.parametrize("towns", [NORTH_EAST, NORTH_EAST[:1], NORTH_EAST[1:2]])
def test_numbers_of_equal_length_are_not_put_in_antarctica_or_at_sea(read, towns):
    spots = around(towns, 10, spread=0.05)
    rows = [(pointless(lat, 7 if lat > -10 else 6), pointless(lon, 6)) for lat, lon in spots]
    assert_read(read(listing(rows)), spots)


def test_a_file_that_is_swapped_as_well(read):
    spots = around(CAPITALS[1:2], 10)
    assert_read(read(listing([(pointless(lon, 6), pointless(lat, 6)) for lat, lon in spots])), spots)


def test_two_readings_on_land_need_the_depot(read):
    lagos = around([(6.52, 3.38)], 5, spread=0.05)
    text = listing([(pointless(lat, 6), pointless(lon, 6)) for lat, lon in lagos])
    with pytest.raises(InputError, match=r"near 6\d\.\d\d, 3\d\.\d\d or near 6\.\d\d, 3\.\d\d.*--depot"):
        read(text)
    assert_read(read(text, depot=Position(lat=6.5, lon=3.4)), lagos)

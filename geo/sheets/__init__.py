"""Reading client lists as people keep them."""

from geo.sheets.coordinates import parse_position
from geo.sheets.fields import FIELDS
from geo.sheets.hours import parse_time_of_day
from geo.sheets.options import ReadOptions
from geo.sheets.reading import read_clients
from geo.sheets.weekdays import parse_weekdays

__all__ = ["FIELDS", "ReadOptions", "parse_position", "parse_time_of_day", "parse_weekdays", "read_clients"]

"""Reading client files in any supported format and layout. `read_clients` is the entry point."""

from geo.sheets.columns.fields import FIELDS
from geo.sheets.options import ReadOptions
from geo.sheets.positions.coordinates import parse_position
from geo.sheets.reading import read_clients
from geo.sheets.values.hours import parse_time_of_day
from geo.sheets.values.weekdays import parse_weekdays

__all__ = ["FIELDS", "ReadOptions", "parse_position", "parse_time_of_day", "parse_weekdays", "read_clients"]

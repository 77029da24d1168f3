"""What the user asked for, from flags and a TOML file."""

from flows.settings.loading import config_file, load_settings, portable, with_saved
from flows.settings.model import Settings

"""The settings of the commands that open the service's database."""

from heatmarket.cli.printing import print_note
from heatmarket_api.settings import Settings, misspelt_variables, read_settings


def load_settings() -> Settings:
    """A misspelt variable is noted, since a default then stands in for it."""
    for variable, setting in misspelt_variables():
        print_note(f"note: {variable} is not read; did you mean {setting}?")
    return read_settings()

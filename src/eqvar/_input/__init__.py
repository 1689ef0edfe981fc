"""Users' files → a DataFrame."""

from pathlib import Path

EXAMPLE = Path(__file__).with_name("example.csv")

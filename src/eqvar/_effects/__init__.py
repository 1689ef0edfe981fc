"""Total effects, from a fit's graphs."""

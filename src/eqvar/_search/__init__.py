"""Searches that return one graph."""

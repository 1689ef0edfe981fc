"""Simulated, downloaded and users' data."""

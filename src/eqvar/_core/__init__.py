"""Graphs, the score, regression, simulation and compilation."""

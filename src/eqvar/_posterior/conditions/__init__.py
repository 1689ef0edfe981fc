"""Experiments: what each condition did to each variable is drawn along with the graph."""

"""Causal graphs of linear Gaussian models with equal error variances."""

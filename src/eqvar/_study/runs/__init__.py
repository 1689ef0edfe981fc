"""Estimate, score and audit."""

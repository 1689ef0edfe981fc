"""Plumbing that knows nothing of graphs: errors, wording, progress, threads and compiling."""

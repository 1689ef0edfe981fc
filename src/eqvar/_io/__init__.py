"""Users' tables in, graphs out."""

from pathlib import Path

EXAMPLE = Path(__file__).with_name("example.csv")
OUTPUT_FILES = (
    "edges.csv",
    "adjacency.csv",
    "graph.graphml",
    "summary.json",
    "graph.png",
    "error_variances.png",
)

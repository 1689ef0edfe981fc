"""Users' tables in, graphs out."""

OUTPUT_FILES = (
    "edges.csv",
    "adjacency.csv",
    "graph.graphml",
    "summary.json",
    "graph.png",
    "error_variances.png",
)

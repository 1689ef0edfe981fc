"""A result as text, pictures and files."""

OUTPUT_FILES = (
    "edges.csv",
    "adjacency.csv",
    "graph.graphml",
    "summary.json",
    "graph.png",
    "error_variances.png",
)

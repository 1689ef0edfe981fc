"""A result as text, pictures and files."""

SUMMARY = "summary.json"
_ALWAYS = (
    "report.html",
    "edges.csv",
    "adjacency.csv",
    "graph.graphml",
    "graph.dot",
    "dagitty.txt",
    SUMMARY,
    "graph.png",
    "error_variances.png",
)
_OF_PART = {
    "probabilities": ("edge_probabilities.csv",),
    "effect": ("effect.csv",),
    "effects": ("effects.csv", "effects.png"),
    "changes": ("changes.csv", "changes.png"),
    "hidden": ("hidden.csv", "hidden_values.csv"),
    "lags": ("lagged_edges.csv",),
    "responses": ("responses.png",),
    "lists": ("codes.txt", "outliers.txt"),  # which only version 0.3 wrote
}


def output_files(**has_part: bool) -> list[str]:
    """Return the files that every fit writes, and those of the parts that are said to be there."""
    return [*_ALWAYS, *(name for part, has in has_part.items() if has for name in _OF_PART[part])]


ALL_FILES = output_files(**dict.fromkeys(_OF_PART, True))

"""When a probability counts as high."""

CONFIDENT = 0.9  # of an edge, of its direction given the link, or of a model
LEAST_CHILDREN = 4  # A hidden cause of fewer variables is the same as edges among them.

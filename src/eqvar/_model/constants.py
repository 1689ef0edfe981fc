"""When a probability counts as high."""

CONFIDENT = 0.9  # of an edge, of its direction given the link, or of a model
LEAST_CHILDREN = 4  # eqvar cannot tell a hidden cause of fewer variables from edges among them.
BINS = 5  # of edge probabilities, in which their calibration is judged

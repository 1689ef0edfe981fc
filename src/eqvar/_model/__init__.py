"""The paper's model: graphs, samples, the score, regression and simulation."""

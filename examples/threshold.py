import numpy as np


def learn(data, rng, cutoff=0.15):
    """Order the variables by variance, and keep the large coefficients of each on those before."""
    data = data - data.mean(axis=0)
    order = np.argsort(data.var(axis=0))
    graph = np.zeros((len(order), len(order)))
    for k in range(1, len(order)):
        coefficients = np.linalg.lstsq(data[:, order[:k]], data[:, order[k]])[0]
        graph[order[:k], order[k]] = abs(coefficients) > cutoff
    return graph

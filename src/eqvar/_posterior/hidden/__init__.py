"""Hidden causes: further nodes without parents, whose columns are wholly missing.

They come last in every matrix. A search finds how many there are and where the chains start. The
chains then draw their values and edges along with the graph.
"""

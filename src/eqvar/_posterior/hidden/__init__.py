"""Hidden causes: further nodes without parents, whose columns are wholly missing.

A search finds how many there are, and a graph. The chains start from the moments that this account
expects of the causes. Long chains on one condition then draw those moments anew.
"""

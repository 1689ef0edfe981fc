"""Other people's methods, which the workflow's config enters as it would anyone's.

Each module has a function ``learn(data, rng, **options)`` that returns a matrix, row → column.
"""

"""The Markov chain itself, compiled once for every kind of table.

`state` has its arrays, `evidence` and `graph` the two parts of its target, and `run` the loop over
the moves. These stand in `parents`, `reversal`, `changes`, `causes` and `hyperparameters`.
"""

"""Questions that are put to the rows, given one graph or many.

- `one_effect` estimates a total effect. `adjustment` says what to adjust for, `variables` makes the
  columns, `imputation` fills their gaps, and `regression` fits them.
- `responses` follows an effect through the steps of a series.
- `screen` gives the effects of many pairs at once.
- `check` tests a graph.
"""

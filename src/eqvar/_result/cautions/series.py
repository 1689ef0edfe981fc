"""What a fit with lags may still get wrong."""

HIDDEN_CAUSE = (
    "the errors of several variables move together, as if something unmeasured drove them all. If "
    "it lasts for more than a step, lagged edges may be false too. Add a column that measures it, "
    "as a variable or with --adjust (adjust=)."
)

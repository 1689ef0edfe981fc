"""What eqvar raises and warns with."""


class DataError(ValueError):
    """The data cannot be used. The message names the cause and what to do."""


class DataWarning(UserWarning):
    """The data were used, but part was left out or they may not suit the model."""


class ConvergenceWarning(UserWarning):
    """The chains of the ``posterior`` method disagree."""

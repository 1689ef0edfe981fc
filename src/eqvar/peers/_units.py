"""For the peers whose results depend on the units of the columns."""

from eqvar._model.types import Floats


def standardised(data: Floats) -> Floats:
    return (data - data.mean(axis=0)) / data.std(axis=0)

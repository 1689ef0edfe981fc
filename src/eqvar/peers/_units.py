"""For the peers whose results depend on the units or the distributions of the columns."""

from eqvar._design import transforms
from eqvar._model.types import Floats


def standardised(data: Floats) -> Floats:
    return (data - data.mean(axis=0)) / data.std(axis=0)


def normal_scores(data: Floats) -> Floats:
    return transforms.normal_scores(*transforms.shares_below(data))

"""Paths that lead against the tiers, through variables that stand in none."""

import numpy as np
import pandas as pd

from eqvar._model.types import Floats, Graph
from eqvar._support.wording import listed, quoted


def path_against_tiers(names: pd.Index, tiers: Floats, arrows: Graph) -> str | None:
    """Tiers forbid edges only. Users expect them to forbid effects too."""
    is_free = np.isnan(tiers)
    if is_free.all() or not is_free.any():
        return None
    for start in np.flatnonzero(tiers > np.nanmin(tiers)).tolist():
        paths, waiting = {start: [start]}, [start]
        for node in waiting:
            for child in np.flatnonzero(arrows[node]).tolist():
                if tiers[child] < tiers[start]:
                    between = listed(names[paths[node][1:]])
                    return (
                        f"{quoted(str(names[start]))} acts on {quoted(str(names[child]))}, of an "
                        f"earlier tier, through {between}. Tiers forbid only direct edges, and a "
                        f"variable in no tier is free. To rule out this effect, put {between} "
                        "in a tier."
                    )
                if is_free[child] and child not in paths:
                    paths[child] = [*paths[node], child]
                    waiting.append(child)
    return None

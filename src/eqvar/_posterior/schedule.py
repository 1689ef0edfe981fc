"""How long the searches and the chains run. Work is counted, and no clock is read.

A unit of work takes a few nanoseconds. None of these numbers changes the posterior.
"""

from typing import NamedTuple

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Floats


class Schedule(NamedTuple):
    # The searches from which the chains start
    cooling: tuple[float, ...] = (2.0, 1.0, 0.5)  # With equal variances three passes are enough.
    attempts: int = 2  # With free variances one attempt often ends in a poor optimum,
    attempts_if_dense: int = 8  # and on a dense graph most attempts do.
    dense: float = 4  # parents a node
    # Past this ratio of error variances, a search for equal ones is slow and finds nothing.
    hopeless: float = 1000
    clearly_better: float = 10  # in log evidence; a chain can make up a smaller gap by itself
    # Similar variances that win by this much more for each node are no accident of a poor search.
    decisive_a_node: float = 1
    nearly_equal: float = 0.3  # the standard deviation of the error variances' logs

    # A run
    sweeps_a_step: int = 5  # The hyperparameters move easily, so they need not move every sweep.
    first_updates: float = 2400  # of nodes in the first round; small graphs are cheap to sweep
    first_sweeps: tuple[int, int] = (60, 400)  # Fewer would give too coarse a probability.
    burn_in: float = 0.6  # of the first round; short, since the chains start near a mode
    dropped: float = 0.3  # of a run whose length the user has set
    growth: float = 0.5  # of each round over all before it, so that few checks are needed
    least_growth: float = 0.05  # A smaller last round would change nothing.
    least_attention: float = 0.1  # Even a settled node moves, since its neighbours may need it to.
    seconds_a_unit: float = 3e-9  # of work, on one core; only messages use it
    work_at_once: float = 2e8  # so that an interrupt is heard within a second
    kept_graphs: int = 300  # of each chain, which is enough for the 1000 draws of an effect

    # When the chains agree
    tolerance: float = 0.065  # of a probability's standard error; two runs then agree within 0.25
    # The error counts no more chains than this. Many chains that are stuck would shrink it too.
    chains_counted: int = 4

    # The budget of one chain, which is the largest of these three
    for_a_node: float = 1.5e6  # On a sharp posterior more sweeps hardly change the graph.
    for_a_node_if_all_is_open: float = 6e9  # On a wide one the chains do come to agree in time.
    for_a_sample: float = 6e4  # More samples raise the barriers between graphs,
    samples_counted: tuple[int, int] = (1000, 20_000)  # until no budget would cross them.
    most_work: float = 1.5e10  # about a minute for four chains on two cores

    # With something to redraw, which holds a chain back
    settling_rounds: int = 5  # before the graph moves, since what is drawn starts far off
    # Each kind has a drag, by which the first round is longer, and the budget twice as much more.
    drag_of_gaps: float = 3  # Drawn cells echo the graph on which they were drawn.
    drag_of_states: float = 1.5  # States move easily, but an effect gets only one draw a step.

    # With many rows, an edge and its ends' states hold each other in place. So the chains of an
    # experiment first run as if there were fewer rows. So do those whose nodes have several
    # columns, since their starts were sought on one column each.
    large_condition: float = 200  # rows
    conditions_as_one: float = 25  # So many small ones hold a graph as firmly as large ones do.
    lightest_condition: float = 10
    heavier: float = 4  # from each such run to the next

    def warm_up(self, sample: Sample) -> list[float]:
        """How much lighter the rows are in each run before the real one."""
        rows = sample.effective_n / self.heavier * sample.nodes.are_wide
        if sample.conditions is not None:
            sizes = np.bincount(sample.conditions.codes) * sample.row_weight
            rows = max(rows, float(np.median(sizes)), sizes.sum() / self.conditions_as_one)
        if rows < self.large_condition:
            return []
        count = int(np.log(rows / self.lightest_condition) / np.log(self.heavier))
        return [self.heavier**-step for step in range(count, 0, -1)]

    def first_round(self, p: int, drag: float) -> float:
        """In sweeps."""
        return float(np.clip(self.first_updates / p, *self.first_sweeps)) * drag

    def budget(self, probabilities: Floats, n: int, drag: float) -> float:
        """It grows with p and n, and steeply with the share of links that the data leave open."""
        links, p = probabilities + probabilities.T, len(probabilities)
        open_share = (links * (1 - links)).sum() / max(links.sum(), 1)
        budget = max(
            self.for_a_node * p,
            self.for_a_node_if_all_is_open * p * open_share**4,
            self.for_a_sample * np.clip(n - 1, *self.samples_counted),
        )
        return min(budget * (2 * drag if drag > 1 else 1), self.most_work)


SCHEDULE = Schedule()

"""The public functions."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eqvar._learning import learn
from eqvar._model import graphs, score, simulation
from eqvar._problem import arguments
from eqvar._problem.refusals import checked_sample
from eqvar._report.fit import Fit
from eqvar._support.errors import DataError

Matrix: TypeAlias = pd.DataFrame | ArrayLike


def fit(
    data: Matrix,
    method: str = "posterior",
    *,
    seed: int | None = 0,
    variance_ratios: Sequence[float] | Mapping[Hashable, float] | None = None,
    tiers: Iterable[Iterable[Hashable]] | None = None,
    forbidden: Iterable[tuple[Hashable, Hashable]] | str | os.PathLike | None = None,
    required: Iterable[tuple[Hashable, Hashable]] | str | os.PathLike | None = None,
    adjust: Iterable[Hashable] | None = None,
    keep_incomplete: bool | None = None,
    condition: Hashable | None = None,
    control: Hashable | Iterable[Hashable] | None = None,
    targets: Mapping[Any, Iterable[Hashable]] | pd.DataFrame | str | os.PathLike | None = None,
    labels: Iterable[Hashable] | None = None,
    numbers: Iterable[Hashable] | None = None,
    keep_labels: bool | None = None,
    lags: int = 0,
    time: Hashable | None = None,
    subject: Hashable | None = None,
    season: int | None = None,
    cluster: Hashable | None = None,
    weights: Hashable | None = None,
    randomised: Iterable[Hashable] | None = None,
    **options: Any,
) -> Fit:
    """Learn a causal graph from a table of measurements.

    Parameters
    ----------
    data : DataFrame, 2-D array, sparse matrix or Arrow table
        Samples in rows. The columns of an array are named ``X1`` to ``Xp``. Columns that can say
        nothing are left out, and one that names groups is the cluster. The summary lists both.
    method : str
        ``posterior`` gives edge probabilities and a DAG, and uses similar error variances only as
        far as the data bear them out. ``order``, ``exact``, ``gds``, ``top-down`` and ``bottom-up``
        assume equal ones, and return a DAG. ``free-order``, ``ges`` and ``pc`` do not, and leave
        edges undirected.
    seed : int or None
        Seeds a random method. None takes a fresh seed.
    variance_ratios : sequence or mapping, optional
        The error variances up to a common factor, if they are known and unequal: one for each
        column, or by name, with 1 for the columns not named.
    tiers : list of lists of names, optional
        No edge leads from a later tier to an earlier one. A variable in no tier is free.
    forbidden, required : list of (from, to) pairs, or the path of such a list, optional
        Edges that the graph must lack, or have. These two and `tiers` constrain the search of
        ``posterior``, ``order``, ``free-order`` and ``exact``. In their names, * is any text.
        A pattern that forbids all of a variable's parents also forbids hidden ones.
    adjust : list of names, optional
        Columns of numbers, labels or dates, such as age or batch, that may shift every variable.
        They are no nodes.
    keep_incomplete : bool, optional
        ``posterior`` uses rows with NaN, on the assumption that values are missing at random. False
        refuses them, as the other methods do.
    condition : name, optional
        The column that says which treatment each row had. ``posterior`` then learns what each
        treatment changed (`Fit.changes`), and gives the graph and the effects of the control. The
        default is the column that `read_table` kept or made for that, if there is one.
    control : label, list of labels or pattern, optional
        The control's label. By default it is the blank, or one such as ``control`` or ``DMSO``.
        Several are pooled, as are all that match a pattern such as ``NT-*``.
    targets : mapping, DataFrame or path, optional
        The variables at which each condition aims, as in ``{"u0126": ["Mek"]}``, or a table with
        the columns ``condition`` and ``target``. A label such as ``a`` or ``a+b`` names its own.
        Naming a target only makes its change likelier.
    labels, numbers : list of names, optional
        Columns to take as labels, or as numbers, whatever they look like. Adjusting gives each
        label a mean of its own, and fits a straight line to numbers.
    keep_labels : bool, optional
        ``posterior`` takes text and categories of at most 20 labels as variables. False leaves them
        out, as the other methods do. An ordered category keeps its order, unless `labels` names it.
    lags : int
        Let ``posterior`` also learn edges from up to so many steps back (`Fit.lagged_edges`). The
        most are 60 lags and 2000 columns, counting each variable at each lag. Rows with NaN are
        left out.
    time : name, optional
        The column or index of dates or numbers that orders the rows. No lag crosses a missing step.
        By default each row is one step after the row before it.
    subject : name, optional
        The column that says whose series a row belongs to. Each subject has its own level, and
        with ten or more subjects so has each step.
    season : int, optional
        The number of steps in a cycle, such as 12 months. Each position in it has its own level.
    cluster : name, optional
        For ``posterior``: rows with one value in this column are not independent, as are the pupils
        of one school. There must be at least 10 clusters. The column is no variable.
    weights : name, optional
        For ``posterior``: the column of sampling weights, which is no variable. Only their ratios
        count, and a row of weight 0 is left out.
    randomised : list of names, optional
        Variables that nothing causes, hidden or measured.
    **options
        ``variances`` ("auto", "similar" or "free"), ``shapes`` ("auto" allows ranks and curves, and
        "linear" does not), ``hidden`` ("auto", or the number of hidden causes),
        ``chains``, ``sweeps`` and ``threads`` (posterior); ``penalty``, the λ of each edge
        (order, free-order, exact, gds); ``restarts`` (order, free-order); ``engine`` (ges, pc);
        ``intercept`` and ``turning`` (ges); ``alpha`` (pc).

    Raises
    ------
    DataError
        For a column that is the sum of others, a cell that is no number, too few samples, too
        many variables, knowledge that contradicts itself, or what the method cannot honour.
    ValueError
        For an unknown method or a bad option.

    Warns
    -----
    DataWarning
        For signs that the data break the model, such as outliers.

    Examples
    --------
    >>> data, dag, _ = simulate(p=5, n=1000, seed=1)
    >>> shd(fit(data).adjacency, dag)
    0
    """
    return Fit(*learn(**locals()))


def check(
    data: Matrix,
    graph: Any,
    adjust: Iterable[Hashable] | None = None,
    cluster: Hashable | None = None,
    weights: Hashable | None = None,
) -> pd.DataFrame:
    """Test your own graph: each edge that it has, and each pair that it leaves unlinked.

    Parameters
    ----------
    data : DataFrame or 2-D array
        Samples in rows. It may have labels and missing values.
    graph : list of (from, to) pairs, DataFrame, networkx graph or path
        A DataFrame is an adjacency matrix, row → column. A file may hold a list of edges, a matrix,
        DOT, dagitty's text or GraphML. A list of edges speaks of all the table's variables, and the
        others of those that they name. Nodes may be latent, and edges undirected.
    adjust, cluster, weights
        As in `fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, the worst first: source, target, in_graph, strength, p_value and
        verdict. The strength is the pair's correlation given their parents. The verdict is
        "missing" for an unlinked pair of a strength from 0.1 whose p-value is below 0.05 over the
        number of such pairs, "unsupported" for a weaker edge whose p-value is above 0.05, and else
        "fits". A pair that a latent node ties together has no row.

    Raises
    ------
    DataError
        For a cycle, a name that the table lacks, or a table that `fit` would refuse.

    Examples
    --------
    >>> data, dag, _ = simulate(p=5, n=1000, seed=1)
    >>> set(check(data, dag)["verdict"])
    {'fits'}
    """
    from eqvar._checking import check_table

    return check_table(data, graph, adjust=adjust, cluster=cluster, weights=weights)


def bic(data: Matrix, dag: Matrix, equal_variances: bool = True, ddof: int = 0) -> float:
    """Return the paper's score: minus the log-likelihood, plus log(n)/2 for each parameter.

    Smaller is better. Each node is regressed on its parents with an intercept.

    Parameters
    ----------
    data : DataFrame or 2-D array
        Samples in rows.
    dag : DataFrame or 2-D array
        Row → column. With free variances it may be a CPDAG, whose members all score alike.
    equal_variances : bool
        Whether the nodes share one error variance, or each has its own.
    ddof : int
        Residual variances divide by ``n - ddof``. The paper's Table 3 has ``ddof=1``.

    Examples
    --------
    >>> data, dag, _ = simulate(p=5, n=1000, seed=1)
    >>> bic(data, dag) < bic(data, dag.T)
    True
    """
    values, names = arguments.as_values(data)
    n, p = values.shape
    if not 0 <= ddof < n:
        raise DataError(f"ddof must be from 0 to n − 1, and is {ddof} with n = {n}.")
    graph = arguments.as_graph(dag, names if isinstance(data, pd.DataFrame) else pd.RangeIndex(p))
    member = graph if graphs.is_dag(graph) else graphs.class_member(graph)
    if member is None:
        raise DataError("The graph is neither a DAG nor a CPDAG.")
    if equal_variances and member is not graph:
        raise DataError("With equal variances the DAGs of a CPDAG score differently. Give a DAG.")
    if member.sum(axis=0).max(initial=0) >= n - 1:
        raise DataError(f"Too few samples: {n} cannot fit a node with {n - 1} or more parents.")
    return score.bic(checked_sample(values, names).cov, n, member, equal_variances, ddof)


def shd(graph: Matrix, other: Matrix) -> int:
    """Return the paper's structural Hamming distance between two graphs (row → column).

    A pair of nodes counts 2 for opposite arrows, and 1 for any other difference. Two DataFrames
    are matched by their labels.

    Examples
    --------
    >>> arrow, reverse, line = [[0, 1], [0, 0]], [[0, 0], [1, 0]], [[0, 1], [1, 0]]
    >>> shd(arrow, reverse), shd(arrow, line)
    (2, 1)
    """
    first = arguments.as_graph(graph)
    names = graph.columns if isinstance(graph, pd.DataFrame) else pd.RangeIndex(len(first))
    return graphs.shd(first, arguments.as_graph(other, names))


def cpdag(dag: Matrix) -> Any:
    """Return the Markov equivalence class of a DAG (row → column), as a DataFrame or array.

    An edge whose direction varies within the class has both its entries set.

    Examples
    --------
    >>> cpdag([[0, 1], [0, 0]]).tolist()
    [[0, 1], [1, 0]]
    """
    graph = arguments.as_graph(dag)
    if not graphs.is_dag(graph):
        raise DataError("The graph is no DAG: it has a cycle or an undirected edge.")
    result = graphs.cpdag(graph).astype(int)
    if isinstance(dag, pd.DataFrame):
        return pd.DataFrame(result, index=dag.columns, columns=dag.columns)
    return result


class Simulation(NamedTuple):
    data: pd.DataFrame
    dag: pd.DataFrame
    coefficients: pd.DataFrame


def simulate(
    p: int,
    n: int,
    *,
    edge_probability: float | None = None,
    a: float = 0.0,
    coefficient_range: tuple[float, float] = (0.1, 1.0),
    coefficients: str = "uniform",
    error_spread: float = 0.0,
    noise: str = "gaussian",
    transform: str = "none",
    hidden: int = 0,
    hidden_share: float = 0.5,
    hidden_noise: str = "gaussian",
    seed: int | None = None,
) -> Simulation:
    """Draw a random linear model as the paper does, and n samples of its p variables.

    Parameters
    ----------
    edge_probability : float, optional
        Of each pair of nodes. The default is the paper's sparse setting, 3/(2p − 2).
    a : float
        Error variances are uniform on [1 − a, 1 + a].
    coefficient_range : (float, float)
        A coefficient's size is uniform on this range, and its sign is random.
    coefficients : {"uniform", "normal"}
        Normal ones have the same mean square as uniform ones, and many lie near 0.
    error_spread : float
        Each error's standard deviation is multiplied by exp N(0, error_spread²).
    noise : {"gaussian", "uniform", "laplace", "exponential", "t3", "binary"}
        The last two are Student's t with 3 degrees of freedom, and ±1. Each has the variance 1.
    transform : {"none", "standardise", "rescale", "mixed-units", "iscm"}
        Standardise each column; give all columns random means and one random factor; multiply
        each by a factor of its own from 0.01 to 100; or give each variable variance 1 before its
        children use it. The coefficients that are returned are in the new units.
    hidden : int
        The number of hidden causes, up to 100. They are in none of the tables that are returned.
    hidden_share : float
        The share of the variables on which each acts, with a coefficient of ±0.3 to ±1.
    hidden_noise : str
        Their distribution, as for `noise`.
    seed : int, optional

    Returns
    -------
    data, dag, coefficients : DataFrame
        A named tuple. Both matrices read row → column.

    Examples
    --------
    >>> simulate(p=3, n=100, seed=0).data.shape
    (100, 3)
    """
    if p < 2 or n < 1:
        raise ValueError(f"p must be at least 2 and n at least 1, not {p} and {n}.")
    if edge_probability is None:
        edge_probability = min(3 / (2 * p - 2), 1)
    if not 0 <= edge_probability <= 1:
        raise ValueError(f"edge_probability must be from 0 to 1, not {edge_probability}.")
    if not 0 <= a < 1:
        raise ValueError(f"a must be at least 0 and below 1, not {a}.")
    if not 0 <= coefficient_range[0] <= coefficient_range[1]:
        raise ValueError(f"coefficient_range must have 0 ≤ low ≤ high, not {coefficient_range}.")
    if not 0 <= error_spread <= 5:
        raise ValueError(f"error_spread must be from 0 to 5, not {error_spread}.")
    if hidden not in range(101):
        raise ValueError(f"hidden must be a whole number from 0 to 100, not {hidden!r}.")
    if not 0 <= hidden_share <= 1:
        raise ValueError(f"hidden_share must be from 0 to 1, not {hidden_share}.")
    for name, value, choices in (
        ("hidden_noise", hidden_noise, tuple(simulation.NOISES)),
        ("coefficients", coefficients, simulation.COEFFICIENTS),
        ("noise", noise, tuple(simulation.NOISES)),
        ("transform", transform, simulation.TRANSFORMS),
    ):
        if value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    rng = np.random.default_rng(seed)
    dag = simulation.random_dag(rng, p, edge_probability)
    weights = simulation.random_coefficients(rng, dag, *coefficient_range, coefficients)
    causes = simulation.Confounding(int(hidden), hidden_share, hidden_noise) if hidden else None
    data, weights = simulation.sample(rng, weights, n, a, error_spread, noise, transform, causes)
    names = arguments.default_names(p)
    return Simulation(
        pd.DataFrame(data, columns=names),
        pd.DataFrame(dag.astype(int), index=names, columns=names),
        pd.DataFrame(weights, index=names, columns=names),
    )

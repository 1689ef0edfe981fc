"""Give a sample a column for each hidden cause, and take those out of the estimate again."""

import numpy as np

from eqvar._model.covariates import about_means
from eqvar._model.nodes import HIDDEN, Nodes
from eqvar._model.sample import Sample, regular_correlation, with_roots
from eqvar._model.score import edge_penalty
from eqvar._model.types import Causes, Changes, Estimate, Floats, Ints
from eqvar._posterior.hidden.expectation import (
    Explained,
    Guess,
    explained,
    with_all_guessed,
)
from eqvar._support.errors import DataError


def check_count(sample: Sample, hidden: int) -> None:
    """Each cause needs three variables and ten samples."""
    if hidden > (most := min(sample.p // 3, sample.effective_n // 10)):
        raise DataError(
            f"{sample.p} variables and {sample.effective_n} samples can tell at most {most} hidden "
            f"causes apart, not {hidden}. Use --hidden {most} or auto (hidden=)."
        )


def heads_alone(sample: Sample) -> Sample:
    """What the nodes' further columns leave of their first ones, on which causes are sought.

    A label's further columns would otherwise pass for a hidden cause.
    """
    p, heads = sample.p, sample.heads()
    cov = heads.cov - sample.cov[:p, p:] @ _on_further(sample)
    return heads._replace(cov=cov, n=max(sample.n - len(sample.cov) + p, 5))


def _on_further(sample: Sample) -> np.ndarray:
    further = sample.cov[sample.p :, sample.p :]
    ridge = np.diag(np.diag(further)) * len(further) / sample.n**2
    return np.linalg.solve(further + ridge, sample.cov[sample.p :, : sample.p])


def as_guess(model: Explained, sample: Sample) -> Guess:
    """From all of the sample's columns, in their units. A cause gets a typical error's size."""
    guess, scales = Guess.of(model.root, model.hidden), np.sqrt(np.diag(heads_alone(sample).cov))
    size = np.median(scales / model.root.diagonal()[: model.p])
    weights = guess.weights / scales[:, np.newaxis] * size
    return Guess(np.vstack([weights, -_on_further(sample) @ weights]), guess.doubt * size**2)


def widened(sample: Sample, guess: Guess) -> Sample:
    """Its new columns are wholly missing, and their moments are those that the guess expects."""
    hidden, (roles, spans) = len(guess.doubt), sample.nodes
    nodes = Nodes(np.append(roles, [HIDDEN] * hidden), np.pad(spans, (0, hidden), "edge") + hidden)
    places, order = [sample.p] * hidden, np.argsort(_hidden_last(nodes))
    if conditions := sample.conditions:
        named = np.insert(conditions.named, places, False, axis=1)
        offsets = np.insert(conditions.offsets, places, 0, axis=1)
        sample = sample._replace(conditions=conditions._replace(named=named, offsets=offsets))
    return sample._replace(
        values=np.insert(sample.values, places, np.nan, axis=1),
        cov=guess.moments(sample.cov)[np.ix_(order, order)],
        rules=with_roots(sample.rules, hidden),
        nodes=nodes,
    )


def _hidden_last(nodes: Nodes) -> Ints:
    return np.argsort(nodes.hidden_columns, kind="stable")


def narrowed(estimate: Estimate, sample: Sample) -> Estimate:
    """An estimate on the widened sample, as one on the table's own variables."""
    assert estimate.probabilities is not None and estimate.open is not None
    p, changes, columns = sample.p - sample.hidden, estimate.changes, _hidden_last(sample.nodes)
    cov, shown = sample.cov if estimate.cov is None else estimate.cov, columns[: -sample.hidden]
    if changes is not None:
        changes = Changes._make(part[:, :p] for part in changes if part is not None)
    own = estimate._replace(
        graph=estimate.graph[:p, :p].copy(),
        probabilities=estimate.probabilities[:p, :p].copy(),
        open=estimate.open[:p, :p].copy(),
        changes=changes,
        cov=None if estimate.cov is None else cov[np.ix_(shown, shown)],
    )
    # A cause of one variable is a part of that variable's error.
    kept = p + np.flatnonzero(estimate.graph[p:].sum(axis=1) > 1)
    if not len(kept):
        return own

    square, scales, size = (
        np.ix_(*[np.append(shown, kept)] * 2),
        np.sqrt(np.diag(cov))[shown],
        len(shown),
    )
    graph = sample.nodes.column_graph(estimate.graph)[square]
    start = regular_correlation(sample._replace(cov=cov))[square]
    start = with_all_guessed(start, graph, len(kept))  # The best search may have lacked a cause.
    model = explained(start, graph, len(kept), tolerance=0.0, steps=100)
    # The largest cause comes first, and raises most of its children.
    scores = -model.root[size:, :size].T
    order, signs = np.argsort(-(scores**2).sum(axis=0)), np.where(scores[:p].sum(axis=0) < 0, -1, 1)
    effects = (scores * (scales / model.root.diagonal()[:size])[:, np.newaxis])[:p]
    unexplained = np.linalg.inv(np.eye(model.hidden) + scores.T @ scores)
    causes = Causes(
        effects=(effects * signs)[:, order] + 0.0,  # The sum turns −0 into 0.
        probabilities=estimate.probabilities[kept, :p].T[:, order],
        values=(_values(sample, shown, model, scales, changes) * signs)[:, order],
        bic=float(
            edge_penalty(sample.effective_n) * model.children.sum()
            - sample.effective_n / 2 * np.linalg.slogdet(unexplained)[1]
        ),
    )
    shared, of_causes = model.cov[:size, size:], model.cov[size:, size:]
    given_causes = model.cov[:size, :size] - shared @ np.linalg.solve(of_causes, shared.T)
    return own._replace(causes=causes, cov=given_causes * np.outer(scales, scales))


def padded(estimate: Estimate, rows: int, count: int) -> Estimate:
    """With the number of causes that the user set. Those that the data lack act on nothing."""
    causes = estimate.causes or Causes.none(len(estimate.graph), rows)
    more = (0, 0), (0, count - causes.effects.shape[1])
    effects, probabilities, values = (np.pad(matrix, more) for matrix in causes[:3])
    return estimate._replace(causes=Causes(effects, probabilities, values, causes.bic))


def _values(
    sample: Sample, shown: Ints, model: Explained, scales: Floats, changes: Changes | None
) -> Floats:
    """Each cause's expected value in each row, from those of the row's errors that are known.

    An error is unknown if its variable or a parent is missing, or a condition replaced its
    regression.
    """
    p, scores = model.p, -model.root[model.p :, : model.p].T
    centred = about_means(sample.values[:, shown], sample.basis) / scales
    missing = np.isnan(centred)
    known = ~(missing | (missing @ model.dag[:p, :p] if missing.any() else False))
    if changes is not None and sample.conditions is not None:
        known &= ~changes.altered[np.ix_(sample.conditions.codes, sample.nodes.owners[shown])]
    evidence = (np.nan_to_num(centred) @ model.root[:p, :p] * known) @ scores
    products = scores[:, :, np.newaxis] * scores[:, np.newaxis]
    precisions = np.eye(model.hidden) + np.tensordot(known, products, axes=1)
    return np.linalg.solve(precisions, evidence[..., np.newaxis])[..., 0].astype(float)

"""Choose among the genes of h5ad files while their matrices are still sparse."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._input.cells.values import blank_code, log_in_place
from eqvar._input.choosing.columns import check_unique, highest, variances
from eqvar._input.choosing.lookup import Columns
from eqvar._input.choosing.options import Options
from eqvar._input.formats.h5ad import check_stored
from eqvar._input.formats.source import MAX_CELLS, FrameSource
from eqvar._model.types import Flags
from eqvar._problem.single_cells import told_apart
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

_BLOCK = 1_000_000  # cells that are dense at one time


class _Candidates(NamedTuple):
    """What the options leave of one file's genes, before their variances count."""

    annotations: list[str]
    columns: Columns  # of all the genes
    matrix: Any
    rows: Flags
    variables: list[int]
    others: set[int]  # the genes that are a condition, labels or adjusted for


def with_chosen_genes(source: FrameSource, options: Options, notes: list[str]) -> FrameSource:
    """The annotations, and after them the genes that the options may keep."""
    found = _candidates(source, options, notes)
    names, chosen = found.columns.names, found.variables
    if options.genes is not None:
        chosen = [gene for gene in chosen if names[gene] in options.genes]
    if options.top_variance is not None and len(chosen) > options.top_variance:
        chosen = highest(chosen, _variances([(found, chosen)], options), options.top_variance)
    loaded = sorted({*chosen, *found.others})
    if len(source.frame) * len(loaded) > MAX_CELLS:
        raise DataError(
            f"{len(source.frame):,} cells and {len(loaded):,} genes make more than {MAX_CELLS:,} "
            "values, which is the limit. Choose genes, as with --top-variance 50 (top_variance=)."
        )
    dense = pd.DataFrame(found.matrix[:, loaded].toarray(), source.frame.index, copy=False)
    return replace(
        source,
        frame=pd.concat([source.frame, dense], axis=1),
        names=found.annotations + [names[gene] for gene in loaded],
        unloaded=np.delete(np.array(names, object), loaded).tolist(),
    )


def most_variable_genes(
    files: Iterable[tuple[FrameSource, Options]], options: Options, notes: list[str]
) -> frozenset[str]:
    """In the cells of all the files together. Each file has options of its own for its rows."""
    assert options.top_variance
    parts: list[_Candidates] = []
    places = []
    for source, own in files:
        parts.append(part := _candidates(source, own, []))
        check_stored(sum(each.matrix.nnz for each in parts))
        check_unique(names := [part.columns.names[gene] for gene in part.variables])
        places.append(pd.Series(part.variables, names))
    table = pd.concat(places, axis=1)
    shared = table.dropna().astype(int)
    if shared.empty:
        raise DataError("The files have no gene in common. Name their genes alike.")
    if len(rare := table.index.difference(shared.index)):
        notes.append(f"Left out {listed(rare)}: not in every file.")
    scores = _variances([(part, shared[k].tolist()) for k, part in enumerate(parts)], options)
    return frozenset(shared.index[highest(list(range(len(shared))), scores, options.top_variance)])


def _candidates(source: FrameSource, options: Options, notes: list[str]) -> _Candidates:
    assert source.genes
    if options.transpose:
        raise DataError("An h5ad file has its cells in rows. Leave out --transpose (transpose=).")
    roles = [*options.adjust, *([] if options.condition is None else [options.condition])]
    # A name that both have is the annotation's if an option gives it a role, and else the gene's.
    taken = set(source.names or []) & {*roles, *options.labels}
    names = told_apart(source.genes.names, taken, "gene")
    annotations = told_apart(source.names or [], set(names), "annotation")
    if renamed := [new for old, new in zip(source.genes.names, names, strict=True) if old != new]:
        notes.append(f"An annotation has a gene's name, so the gene is called {listed(renamed)}.")
    columns = Columns(names, annotations)
    others = {
        *columns.find(roles, "adjust or --condition"),
        *columns.find(options.labels, "labels"),
    }
    excluded = others | set(columns.find(options.exclude, "exclude"))
    named = (
        range(len(names)) if options.columns is None else columns.find(options.columns, "columns")
    )
    lines = [f"line {row + 1}" for row in range(len(source.frame))]
    rows = options.choice.among(list(map(str, source.frame.iloc[:, 0])), lines)
    variables = [gene for gene in named if gene not in excluded]
    return _Candidates(annotations, columns, source.genes.matrix, rows, variables, others)


def _variances(parts: list[tuple[_Candidates, list[int]]], options: Options) -> np.ndarray:
    """Of the chosen cells, after codes and logs, as for any other table.

    Each file comes with the positions that the same genes have in it.
    """
    first, genes = parts[0]
    codes = list(map(first.columns.split_code, options.codes))
    logged = genes if options.log else first.columns.find(options.log_columns, "log-columns")
    is_logged, positions = np.isin(genes, logged), np.array([own for _, own in parts])
    cells = sum(len(part.rows) for part, _ in parts) * len(genes)
    scores = []
    for block in np.array_split(np.arange(len(genes)), min(cells // _BLOCK + 1, len(genes))):
        dense = [_dense(part, positions[k, block]) for k, (part, _) in enumerate(parts)]
        values = np.concatenate(dense) if dense[1:] else dense[0]
        for where, code in codes:
            own = positions[0, block]
            blank_code(
                values, np.flatnonzero(np.isin(own, own if where is None else where)).tolist(), code
            )
        # A gene with a negative value is left as it is, and is refused if it is chosen.
        places = np.flatnonzero(is_logged[block] & ~(values < 0).any(axis=0))
        log_in_place(values, list(map(str, block)), places.tolist(), [])
        scores.append(variances(values))
    return np.concatenate(scores)


def _dense(part: _Candidates, genes: np.ndarray) -> np.ndarray:
    values = part.matrix[:, genes].astype(float).toarray(order="F")
    return values if part.rows.all() else values[part.rows]

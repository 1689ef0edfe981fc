"""Turn a table that has its variables in rows, and tell its samples from its annotations."""

import re
from dataclasses import replace

import numpy as np

from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.roles import has_row_names
from eqvar._input.choosing.rows import SampleChoice
from eqvar._input.formats.numerals import TEXT
from eqvar._model.types import Flags
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

# What featureCounts, MaxQuant, genome browsers and tests of expression write beside the samples.
_ANNOTATION = re.compile(
    r"(gene|transcript|effective|eff|exon|sequence|tx)?[\W_]?(length|width)|chr(om(osome)?)?|strand"
    r"|(gene|chrom|tx)[\W_]?(start|end).*|position|gc[\W_]?(content|percent|pct)"
    r"|(entrez|gene|tax)([\W_]?gene)?[\W_]?id|entrez|id|score|(razor . )?(unique )?peptides|psms?"
    r"|(sequence )?coverage.*|mol\. weight.*|m/?z|retention[\W_]time|charge"
    r"|base[\W_]?mean|ave[\W_]?expr|log2?[\W_]?(fc|fold[\W_]?change|cpm)|lfcse|fdr|padj"
    r"|(adj[\W_]?)?[pq][\W_]?val(ue)?|mean|average|median|sum|variance",
    re.IGNORECASE,
)
_BESIDE_ANNOTATION = ("start", "end", "stop", "pos", "gc", "rt", "mass", "mw")  # or else samples
# MaxQuant writes a column for each sample under each of these.
_QUANTITY = re.compile(
    r"(?>((?:LFQ intensity|Intensity|iBAQ)(?: [LMH](?= |$))?|Top3"
    r"|Reporter intensity(?: corrected)?)) (?!peptides$|count )"
)


def transposed(grid: Grid, choice: SampleChoice, notes: list[str]) -> Grid:
    """The variables are named by the first column, where that holds names."""
    titles = grid.names or [f"column {field + 1}" for field in grid.fields]
    named = has_row_names(grid, titles[0]) and not _QUANTITY.match(titles[0])
    candidates = np.arange(len(titles)) >= named
    text = _holds_text(grid.values) & candidates
    chosen = choice.among(titles)
    candidates &= ~text & chosen
    # A pattern may catch an annotation by accident, but a name is meant.
    annotation = _annotations(grid, titles, candidates, text) & ~np.isin(titles, choice.keep or [])
    for left_out, reason in ((text, "text"), (annotation, "annotations")):
        if (shown := np.flatnonzero(left_out & chosen)).size:
            notes.append(
                f"Left out {listed(titles[c] for c in shown)}: {reason}, not measurements."
            )
    kept = np.flatnonzero(candidates & ~annotation)
    if not len(kept):
        raise DataError("No samples are left after --transpose (transpose=True).")
    samples = [titles[column] for column in kept]
    if choice.keep is None and not grid.layout.gct and (odd := _unlike_the_rest(samples)):
        notes.append(
            f"Read {listed(odd)} among the samples, though unlike them in name. Leave out an "
            f"annotation with {flag('--exclude-samples', odd)} (exclude_samples=)."
        )
    names = grid.texts([0])[0] if named else None
    grid = grid.keep(kept)
    return replace(grid, values=grid.values.T, names=names, samples=samples)


def _holds_text(values: np.ndarray) -> Flags:
    """Text with hardly a number. A sample's column may hold a few labels."""
    text, numbers = (values == TEXT).sum(axis=0), np.isfinite(values).sum(axis=0)
    return (text > 9 * numbers) | ((text > len(values) / 2) & (numbers < len(values) / 10))


def _annotations(grid: Grid, titles: list[str], numeric: Flags, text: Flags) -> Flags:
    """Which of the numeric columns are no samples."""
    if grid.layout.gct:
        return numeric & (grid.fields < grid.layout.width - grid.layout.gct.samples)
    matches = (n and _QUANTITY.match(title) for n, title in zip(numeric, titles, strict=True))
    quantities = [match[1] if match else "" for match in matches]
    kinds = [kind for kind in dict.fromkeys(quantities) if kind and quantities.count(kind) > 1]
    if len(kinds) > 1:
        raise DataError(
            f"The table has several columns for each sample: {listed(kinds)}. Choose one kind, as "
            f"with {flag('--samples', [f'{kinds[-1]} *'])} (samples=)."
        )
    if kinds:
        return numeric & (np.array(quantities) != kinds[0])
    found = np.array([bool(_ANNOTATION.fullmatch(title)) for title in titles])
    if found.any():
        found |= np.isin([title.lower() for title in titles], _BESIDE_ANNOTATION)
    if text.any():  # What stands among the leading text is annotation, if most stands after it.
        leading = np.arange(len(titles)) < np.flatnonzero(text)[-1]
        if (numeric & leading).sum() < (numeric & ~leading).sum():
            stems = np.array([re.sub(r"\d+", "0", title) for title in titles])
            found |= leading & ~np.isin(stems, stems[~leading])
    return numeric & found


def _unlike_the_rest(titles: list[str]) -> list[str]:
    """Names without a digit, at either end of many that all have one."""
    numbered = [place for place, title in enumerate(titles) if re.search(r"\d", title)]
    if len(numbered) < max(3, len(titles) / 2) or numbered[-1] - numbered[0] >= len(numbered):
        return []
    return titles[: numbered[0]] + titles[numbered[-1] + 1 :]

"""Turn a table that has its variables in rows, and tell its samples from its annotations."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd

from eqvar._model.types import Flags, Floats
from eqvar._problem.identifiers import names_rows
from eqvar._read.lookup import Names
from eqvar._read.table import Table
from eqvar._support.errors import DataError
from eqvar._support.numerals import TEXT, numbers_of
from eqvar._support.remedies import flag, option
from eqvar._support.wording import listed

_VARIABLE = "gene|probe|probeset|feature|variable|protein|transcript|metabolite|otu|entrez|ensembl"
_SAMPLE = "sample|subject|patient|participant|individual|animal|mouse|rep|replicate|obs|observation"
_ID = r"[\W_]?(id|name|symbol|no|nr|number)?s?"
# What stands above the first column, and then what single variables and samples are called
_VARIABLES = re.compile(rf"({_VARIABLE}|symbol|id_ref){_ID}", re.IGNORECASE)
_SAMPLES = re.compile(rf"({_SAMPLE}){_ID}", re.IGNORECASE)
_A_VARIABLE = re.compile(rf"({_VARIABLE}|[gvx]|ens[a-z]+|ilmn|cg)[\W_]?\d.*|.*_at", re.IGNORECASE)
_A_SAMPLE = re.compile(rf"({_SAMPLE}|s|gsm|[sed]rr)[\W_]?\d.*|(tcga|gtex)\W.*", re.IGNORECASE)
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


def refuse_variables_in_rows(table: Table) -> None:
    """Raise DataError if the table's names or its shape suggest that each row is a variable."""
    if table.is_gct:
        raise DataError("A GCT file has its variables in rows. Pass --transpose (transpose=True).")
    frame, (corner, *names) = table.frame, table.frame.columns
    if min(frame.shape) < 2 or _SAMPLES.fullmatch(corner):
        return
    first = frame.iloc[:20, 0]
    labels = _as_names(first)
    is_named = _VARIABLES.fullmatch(corner) and (first.dtype.kind != "f" or not (first % 1).any())
    if not (is_named or (numbers_of(first) == TEXT).mean() > 0.5):
        return
    if len(set(labels)) <= len(labels) / 2:  # groups, and no names
        return
    in_rows = _share(_A_VARIABLE, labels) + _share(_A_SAMPLE, names)
    in_columns = _share(_A_SAMPLE, labels) + _share(_A_VARIABLE, names)
    is_wide = np.isfinite(numbers_of(frame.iloc[0], table.decimal)).sum() > max(len(frame), 10)
    if is_named or in_rows - in_columns + is_wide / 2 >= 0.4:
        raise DataError(
            f"The variables seem to be in rows ({listed(labels[:3])}), but samples are expected "
            "there. Pass --transpose (transpose=True), or --no-transpose (transpose=False) if "
            "each row is a sample."
        )


def transposed(table: Table, options: SimpleNamespace, notes: list[str]) -> Table:
    """Return the chosen samples in rows. The first column names the variables, if it can."""
    if table.genes is not None:
        raise DataError("An h5ad file has its cells in rows. Leave out --transpose (transpose=).")
    frame = table.frame
    titles = [name or f"column {k + 1}" for k, name in enumerate(frame.columns)]
    titles = titles if table.is_named else [f"column {k + 1}" for k in range(len(titles))]
    values = np.column_stack([numbers_of(column, table.decimal) for _, column in frame.items()])
    has_names = _has_names(table, values)
    chosen, lookup = np.arange(len(titles)) >= has_names, Names(titles)
    for key, keeps in (("samples", True), ("exclude_samples", False)):
        if wanted := getattr(options, key):
            chosen &= np.isin(np.arange(len(titles)), lookup.find(wanted, key)) == keeps
    text = _holds_text(values) & (np.arange(len(titles)) >= has_names)
    # A pattern may catch an annotation by accident, but a name is meant.
    annotation = _annotations(titles, chosen & ~text, text) & ~np.isin(titles, options.samples)
    annotation &= not table.is_gct
    if len(shown := np.flatnonzero((text | annotation) & chosen)):
        notes.append(f"Left out {listed(titles[k] for k in shown)}: annotations, not samples.")
    if not len(kept := np.flatnonzero(chosen & ~text & ~annotation)):
        raise DataError("No samples are left after transposing.")
    samples = [titles[k] for k in kept]
    if not (options.samples or table.is_gct) and (odd := _unlike_the_rest(samples)):
        notes.append(
            f"Read {listed(odd)} among the samples, though unlike them in name. Leave out an "
            f"annotation with {option('exclude_samples', odd)}."
        )
    turned = pd.DataFrame(values[:, kept].T, copy=False)
    for row in np.flatnonzero(np.isinf(values[:, kept]).any(axis=1)):
        turned.isetitem(row, frame.iloc[row, kept].to_numpy(object))
    turned.columns = _as_names(frame.iloc[:, 0]) if has_names else [""] * len(frame)
    return table._replace(frame=turned, rows=np.array(samples), is_named=has_names)


def _has_names(table: Table, values: Floats) -> bool:
    """Return whether the first column of a table with variables in rows holds their names."""
    title, first = table.frame.columns[0], table.frame.iloc[:, 0]
    if table.is_gct or (values[:, 0] == TEXT).mean() > 0.5 or (table.is_named and not title):
        return True
    if (
        _QUANTITY.match(title)
        or not first.is_unique
        or np.isinf(values[:, 0]).any()
        or (values[:, 0] % 1).any()
    ):
        return False
    is_unlike = len(first) > 2 and (np.nan_to_num(values[:100, 1:], posinf=0, neginf=0) % 1).any()
    return bool(is_unlike or _VARIABLES.fullmatch(title) or (title and names_rows(first)))


def _as_names(column: pd.Series) -> list[str]:
    write = "{:.15g}".format if column.dtype.kind == "f" else str
    return ["" if pd.isna(cell) else write(cell).strip() for cell in column]


def _share(pattern: re.Pattern[str], names: list[str]) -> float:
    return sum(bool(pattern.fullmatch(name)) for name in names) / max(len(names), 1)


def _holds_text(values: np.ndarray) -> Flags:
    """Return the columns of text with hardly a number. A sample's column may hold a few labels."""
    text, numbers = (values == TEXT).sum(axis=0), np.isfinite(values).sum(axis=0)
    return (text > 9 * numbers) | ((text > len(values) / 2) & (numbers < len(values) / 10))


def _annotations(titles: list[str], numeric: Flags, text: Flags) -> Flags:
    """Return which of the numeric columns are no samples."""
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
    """Return the names without a digit, at either end of many that all have one."""
    numbered = [place for place, title in enumerate(titles) if re.search(r"\d", title)]
    if len(numbered) < max(3, len(titles) / 2) or numbered[-1] - numbered[0] >= len(numbered):
        return []
    return titles[: numbered[0]] + titles[numbered[-1] + 1 :]

"""From a table to its result, in three steps: check, estimate and diagnose."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from eqvar._methods import METHODS, check_options
from eqvar._model.sample import looks_rescaled
from eqvar._model.types import Estimate
from eqvar._problem.problem import Problem
from eqvar._read.problem import read_for, read_problem
from eqvar._report.diagnosis import Diagnosis, diagnose, with_member
from eqvar._report.effects import Asked
from eqvar._report.result import Result
from eqvar._support.errors import DataWarning
from eqvar._support.progress import announce


def fit_files(
    paths: Iterable[str],
    method: str,
    keywords: dict[str, Any],
    options: dict[str, Any],
    pairs: Sequence[Sequence[str | None]],
) -> tuple[Result, Asked]:
    """Read and fit a table, and estimate the effects that the `pairs` ask for.

    The `keywords` are those of `read_table` and of `fit`, and the `options` the method's own.
    """
    announce("reading")
    data, keywords = read_for(paths, method, keywords)
    announce("checking")
    ends = [end for pair in pairs for end in pair if end is not None]
    result = Result(*learn(data, method, options=options, ends=ends, **keywords))
    return result, result.asked(pairs)


def learn(
    data: Any,
    method: str,
    seed: int | None,
    options: dict[str, Any],
    ends: Collection[str] = (),
    **given: Any,
) -> tuple[Problem, Estimate, Diagnosis]:
    """Return the parts of a result, and give each note as a warning.

    The arguments are those of `eqvar.fit`, but for the `ends` of the effects that are wanted.
    """
    options = {key: value for key, value in options.items() if value is not None}
    chosen = check_options(method, options)
    has_ratios = given.get("variance_ratios") is not None
    if has_ratios and not chosen.takes_ratios(options):
        raise ValueError(f"With free error variances, the method {method} takes no ratios.")
    if given.get("keep_labels") is None and (has_ratios or options.get("variances") == "similar"):
        given["keep_labels"] = False  # Labels have no error variances.
    problem = read_problem(data, method, ends, **given)
    estimate = chosen.load()(problem.sample, np.random.default_rng(seed), **options)
    parts = _diagnosed(problem, estimate)
    for note in Result(*parts).notes():
        warnings.warn(note, DataWarning, stacklevel=3)
    return parts


def _diagnosed(problem: Problem, estimate: Estimate) -> tuple[Problem, Estimate, Diagnosis]:
    """Return the three parts of a result, without what it need not keep."""
    estimate = with_member(METHODS[problem.method], estimate)
    related = np.setdiff1d(np.arange(problem.sample.p), estimate.unrelated)
    judged = problem.sample.of_nodes(related) if estimate.unrelated else problem.sample
    rescaled = estimate.is_linear and looks_rescaled(judged)
    if estimate.cov is not None:
        problem = problem._replace(sample=problem.sample._replace(cov=estimate.cov))
    diagnosis, has_causes = diagnose(problem, estimate, rescaled), estimate.causes is not None
    if (shapes := estimate.shapes) and not has_causes:  # Only their values need these columns.
        estimate = estimate._replace(shapes=shapes._replace(values=shapes.values[:0].copy()))
    return problem.as_kept(bool(estimate.draws), has_causes), estimate, diagnosis

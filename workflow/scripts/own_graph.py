from pathlib import Path

from eqvar._study.data.own_tables import keywords_of, noting
from eqvar._study.files import read_pickle
from eqvar._study.job import start_job
from eqvar._study.render.own_graphs import write_fit

start_job(snakemake.log[0])
params, paths = snakemake.params, list(snakemake.input.tables)
best = min(read_pickle(snakemake.input.estimates), key=lambda run: run["bic"])
with noting(paths) as notes:
    write_fit(
        paths,
        snakemake.wildcards.method,
        keywords_of(params.entry) | {"seed": best["seed"]},
        params.options,
        params.effects,
        notes,
        Path(snakemake.output[0]).parent,
    )

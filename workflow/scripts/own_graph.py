from pathlib import Path

from eqvar._study.data.own_tables import stored_problem
from eqvar._study.job import start_job
from eqvar._study.render.own_graphs import export_best_run

start_job(snakemake.log[0])
params, folder = snakemake.params, Path(snakemake.output[0]).parent
problem, notes = stored_problem(snakemake.input.data, snakemake.wildcards.method)
export_best_run(problem, notes, snakemake.input.estimates, params.settings, params.effects, folder)

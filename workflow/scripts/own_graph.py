from pathlib import Path

from eqvar._study.job import start_job
from eqvar._study.render.own_graphs import export_best_run

start_job(snakemake.log[0])
folder = Path(snakemake.output[0]).parent
export_best_run(snakemake.input.data, snakemake.input.estimates, snakemake.params.settings, folder)

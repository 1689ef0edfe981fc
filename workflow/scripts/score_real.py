from eqvar._study.files import write_csv
from eqvar._study.job import start_job
from eqvar._study.runs.compare_on_real_data import list_runs, summarise_runs

start_job(snakemake.log[0])
runs = list_runs(snakemake.input.estimates, snakemake.params.reference)
write_csv(snakemake.output.runs, runs)
write_csv(snakemake.output.summary, summarise_runs(runs))

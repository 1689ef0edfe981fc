from eqvar._study.files import write_csv
from eqvar._study.job import start_job
from eqvar._study.tidy import COLUMNS, collect, mean_seconds

start_job(snakemake.log[0])
rows = collect(snakemake.input.scores)
columns = rows.columns.drop("seconds") if snakemake.params.all_columns else COLUMNS
write_csv(snakemake.output.replicates, rows[columns])
write_csv(snakemake.output.timings, mean_seconds(rows))

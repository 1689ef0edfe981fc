from eqvar._study.files import log_to, write_csv
from eqvar._study.tidy import COLUMNS, collect, mean_seconds

log_to(snakemake.log[0])
rows = collect(snakemake.input.scores)
write_csv(snakemake.output.replicates, rows if snakemake.params.all_columns else rows[COLUMNS])
write_csv(snakemake.output.timings, mean_seconds(snakemake.params.timings))

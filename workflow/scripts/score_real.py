from eqvar._study.files import log_to, write_csv
from eqvar._study.runs.compare_on_real_data import score_runs, summarise_runs

log_to(snakemake.log[0])
runs = score_runs(**snakemake.params.data, reference=snakemake.params.reference)
write_csv(snakemake.output.runs, runs)
write_csv(snakemake.output.summary, summarise_runs(runs))

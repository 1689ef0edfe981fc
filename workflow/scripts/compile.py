from eqvar._study.files import log_to, write_text
from eqvar._study.runs.estimate import warm_up

log_to(snakemake.log[0])
warm_up((snakemake.wildcards.method, {}))
write_text(snakemake.output[0], "")

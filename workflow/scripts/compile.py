from eqvar._study.estimates import warm_up
from eqvar._study.files import log_to, write_text

log_to(snakemake.log[0])
warm_up((snakemake.wildcards.method, {}))
write_text(snakemake.output[0], "")

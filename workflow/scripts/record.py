import json

from eqvar._study.files import log_to, write_text

log_to(snakemake.log[0])
write_text(snakemake.output[0], json.dumps(snakemake.params.record, indent=2) + "\n")

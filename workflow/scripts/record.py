import json

from eqvar._study.files import write_text
from eqvar._study.job import start_job

start_job(snakemake.log[0])
record = snakemake.params.record | {"config": snakemake.config}
write_text(snakemake.output[0], json.dumps(record, indent=2) + "\n")

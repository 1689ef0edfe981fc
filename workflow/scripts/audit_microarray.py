import numpy as np

from eqvar._study.files import write_rows
from eqvar._study.job import start_job
from eqvar._study.runs.audit import audit

start_job(snakemake.log[0])
data = np.load(snakemake.input.data)["data"]
rows = audit(snakemake.params.methods, {(snakemake.wildcards.dataset, 1): data}.items())
write_rows(snakemake.output[0], rows)

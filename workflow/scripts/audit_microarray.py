import numpy as np

from eqvar._study.files import log_to, write_text
from eqvar._study.runs.audit import audit

log_to(snakemake.log[0])
data = np.load(snakemake.input.data)["data"]
write_text(snakemake.output[0], audit(snakemake.wildcards.dataset, [data] if data.size else []))

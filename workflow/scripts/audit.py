from pathlib import Path

from eqvar._study.files import log_to, write_text

log_to(snakemake.log[0])
lines = "".join(Path(path).read_text() for path in snakemake.input)
write_text(snakemake.output[0], f"data,replicate,edges,shd_between_engines\n{lines}")

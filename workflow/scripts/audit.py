import pandas as pd

from eqvar._study.files import write_csv
from eqvar._study.job import start_job
from eqvar._study.runs.audit import COLUMNS

start_job(snakemake.log[0])
rows = [row for path in snakemake.input.audits for row in pd.read_csv(path).to_dict("records")]
write_csv(snakemake.output[0], pd.DataFrame(rows, columns=COLUMNS))

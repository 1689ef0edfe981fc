from eqvar._study.files import write_csv
from eqvar._study.findings.claims import claims_table
from eqvar._study.findings.verdicts import compare, summary_table
from eqvar._study.job import start_job
from eqvar._study.render.formats import write_table
from eqvar._study.render.paper_tables import count_graphs
from eqvar._study.tidy import collect, read

start_job(snakemake.log[0])
rows, runs = collect(snakemake.input.scores), read(snakemake.input.runs)
comparison = compare(rows, count_graphs(snakemake.input.nonfaithful), runs)
write_csv(snakemake.output.comparison, comparison)
write_table(summary_table(comparison), snakemake.output.verdicts)
write_table(claims_table(rows, runs), snakemake.output.claims)

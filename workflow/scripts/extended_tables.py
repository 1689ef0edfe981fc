from eqvar._study.job import start_job
from eqvar._study.render.benchmark import benchmark_table
from eqvar._study.render.formats import write_table
from eqvar._study.render.layouts import SIMULATED, with_derived
from eqvar._study.tidy import read

start_job(snakemake.log[0])
scores = with_derived(read(snakemake.input.replicates))
for name, layout in SIMULATED.items():
    note = snakemake.params.notes.get(name, "")
    write_table(benchmark_table(scores, layout, note), snakemake.output[name])

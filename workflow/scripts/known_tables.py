from eqvar._study.data.downloads import DREAM4
from eqvar._study.files import write_csv
from eqvar._study.job import start_job
from eqvar._study.render.benchmark import benchmark_table
from eqvar._study.render.formats import write_table
from eqvar._study.render.layouts import KNOWN, with_derived
from eqvar._study.tidy import collect

start_job(snakemake.log[0])
rows = collect(snakemake.input.scores)
write_csv(snakemake.output.replicates, rows)
scores = with_derived(rows).assign(genie3_area=rows["experiment"].map(DREAM4))
for name, layout in KNOWN.items():
    note = snakemake.params.sources if name == "known" else ""
    write_table(benchmark_table(scores, layout, note), snakemake.output[name])

from eqvar._study.job import start_job
from eqvar._study.render.paper_figures import sweep_figure
from eqvar._study.render.style import save_figure
from eqvar._study.tidy import collect

start_job(snakemake.log[0])
save_figure(
    lambda: sweep_figure(collect(snakemake.input.scores), snakemake.params.also), snakemake.output
)

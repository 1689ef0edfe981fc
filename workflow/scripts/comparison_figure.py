from eqvar._study.job import start_job
from eqvar._study.render.paper_figures import comparison_figure
from eqvar._study.render.style import save_figure
from eqvar._study.tidy import read

start_job(snakemake.log[0])
save_figure(lambda: comparison_figure(read(snakemake.input.comparison)), snakemake.output)

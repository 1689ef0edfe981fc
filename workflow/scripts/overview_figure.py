from eqvar._study.job import start_job
from eqvar._study.render.overview import overview_figure
from eqvar._study.render.style import save_figure
from eqvar._study.tidy import read

start_job(snakemake.log[0])
save_figure(lambda: overview_figure(*map(read, snakemake.input)), snakemake.output)

from eqvar._study.job import start_job
from eqvar._study.render.overview import overview_figure
from eqvar._study.render.style import save_figure
from eqvar._study.tidy import read

start_job(snakemake.log[0])
simulated, known = read(snakemake.input.simulated), read(snakemake.input.known)
save_figure(lambda: overview_figure(simulated, known), snakemake.output)

from eqvar._study.job import start_job
from eqvar._study.render.extended_figures import calibration_figure, time_figure
from eqvar._study.render.style import save_figure
from eqvar._study.tidy import read

start_job(snakemake.log[0])
rows, timings = read(snakemake.input.replicates), read(snakemake.input.timings)
save_figure(lambda: time_figure(rows, timings), snakemake.output.time)
save_figure(lambda: calibration_figure(rows), snakemake.output.calibration)

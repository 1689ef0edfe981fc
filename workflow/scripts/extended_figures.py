from eqvar._study.job import start_job
from eqvar._study.render.extended_figures import calibration_figure, time_figure
from eqvar._study.render.style import save_figure
from eqvar._study.tidy import read

start_job(snakemake.log[0])
rows, timings, bins = map(read, snakemake.input)
save_figure(lambda: time_figure(rows, timings), snakemake.output.time)
save_figure(lambda: calibration_figure(bins), snakemake.output.calibration)

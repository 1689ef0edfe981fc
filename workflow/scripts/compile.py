from eqvar._study.files import write_text
from eqvar._study.job import start_job
from eqvar._study.runs.score import compile_scores

start_job(snakemake.log[0])
with snakemake.params.estimator.started(snakemake.threads, snakemake.resources.timeout) as learn:
    compile_scores()
    if snakemake.params.gives_effects:
        from eqvar._study.runs.coverage import compile_effects

        compile_effects(learn)
write_text(snakemake.output[0], "")

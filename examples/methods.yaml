methods:
  threshold: {function: "examples/threshold.py:learn", cutoff: 0.2}
  bootstrap: {command: "Rscript examples/bootstrap.R {data} {graph} {seed} {resamples}", resamples: 10}

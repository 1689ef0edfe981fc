"""The paper's experiments. The Snakemake workflow only connects these functions."""

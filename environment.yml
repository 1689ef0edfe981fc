name: eqvar
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - jinja2>=3.1
  - jsonschema>=4.18
  - matplotlib>=3.10
  - networkx>=3.2
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - platformdirs>=4
  - pooch>=1.8
  - pygments>=2.17
  - pyyaml>=6
  - scipy>=1.13
  - seaborn>=0.13.2
  - tabulate>=0.9
  - tqdm>=4.66
  - pip
  - pip:
      - causal-learn>=0.1.4.8
      - rdata>=1.0
      - snakemake>=9.27
      - snakemake-executor-plugin-slurm>=2.8
      - --editable .

name: eqvar
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - jinja2>=3.1.2
  - jsonschema>=4.18
  - matplotlib>=3.10
  - networkx>=3.2
  - numba>=0.64
  - numpy>=2.4.5
  - openpyxl>=3.1
  - pandas>=2.3.3
  - psutil>=5.9.4
  - pygments>=2.17
  - pyyaml>=6.0.3
  - requests>=2.31
  - scipy>=1.15
  - seaborn>=0.13.2
  - tabulate>=0.9
  - tqdm>=4.66
  - pip
  - pip:
      - causal-learn>=0.1.4.8
      - gadjid>=0.1
      - rdata>=1.0
      - snakemake>=9.27
      - snakemake-executor-plugin-slurm>=2.8
      - --editable .

name: eqvar
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - .

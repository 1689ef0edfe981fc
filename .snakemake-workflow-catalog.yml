usage:
  mandatory-flags:
    desc: >-
      No flag is needed. The workflow imports the package eqvar, so install this repository beside
      Snakemake first, with pip or from environment.yml.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true

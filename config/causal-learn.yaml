# The paper with causal-learn's GES throughout, for a cluster. docs/workflow.md gives its cost.
name: causal-learn

methods:
  ges:
    engine: causal-learn
    batch_edges: 250 # one data set a job at dense p = 40, and four at dense p = 20
    minutes: 2880

# The paper with the compiled engines of PC and GES, which return causal-learn's graphs.
name: compiled

methods:
  gds: {} # Listed, so that the columns keep their order.
  pc: {engine: compiled}
  ges: {engine: compiled}

# The settings that config.yaml gives to causal-learn's GES. Auditing the larger ones, as
# config.yaml does, would be a third of this run.
audit: {max_expected_edges: 20}

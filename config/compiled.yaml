# The paper with the compiled engines of PC and GES, which return causal-learn's graphs.
name: compiled

methods:
  gds: {} # Listed, so that the columns keep their order.
  pc: {engine: compiled}
  ges: {engine: compiled}

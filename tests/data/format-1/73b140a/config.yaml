# The whole paper. README.md in this folder explains every key.
name: paper
seed: 2014
replicates: 100
batch_size: 100
microarray_dir: resources/microarray
offline: false

experiments:
  sparse: # Table 1: an edge probability of 3/(2p - 2)
    p: [5, 20, 40]
    n: [100, 500, 1000]
    edges_per_node: 0.75
  dense: # Table 2
    p: [5, 20, 40]
    n: [100, 500, 1000]
    edge_probability: 0.3
  nonfaithful:
    graph: nonfaithful
    p: [3]
    n: [500]
  sweep: # the box plots: an edge probability of 2/(p - 1)
    p: [10]
    n: [500]
    a: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    edges_per_node: 1

methods:
  gds: {}
  pc: {alpha: 0.01}
  ges: {engine: auto}

microarray: # Table 3
  datasets: [prostate, lymphoma, riboflavin, leukemia, brain, cancer, colon]
  seeds: 20

audit: # both GES engines on the same data
  replicates: 2
  max_expected_edges: 100
  microarray: [brain]

datasets: {} # your own tables, such as  mine: {path: data/mine.csv, top_variance: 20}

extended: # only for the target of this name
  methods:
    posterior: {}
    order: {}
    exact: {max_p: 12}
    top-down: {}
    bottom-up: {}
    sort-by-variance: {}
    flop: {restarts: 20}
  microarray: [posterior, order, top-down, bottom-up]
  experiments:
    optimum-sparse: {p: [12], n: [100, 500, 1000], edges_per_node: 0.75, methods: [gds, order, exact]}
    optimum-dense: {p: [12], n: [100, 500, 1000], edge_probability: 0.3, methods: [gds, order, exact]}
    hubs: {p: [20], n: [500], edges_per_node: 1.5, graph: hubs}
    large-coefficients: {p: [20], n: [500], edges_per_node: 1.5, coefficient_range: [0.5, 2]}
    skewed-noise: {p: [20], n: [500], edges_per_node: 1.5, noise: exponential}
    # The next three are data sets of Tables 1 and 2, transformed.
    sparse-rescaled: {p: [20], n: [500], edges_per_node: 0.75, transform: rescale}
    sparse-standardised: {p: [20], n: [500], edges_per_node: 0.75, transform: standardise}
    dense-standardised: {p: [20], n: [500], edge_probability: 0.3, transform: standardise}

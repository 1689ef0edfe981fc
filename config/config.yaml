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
    free-order: {}
    exact: {max_p: 12}
    top-down: {}
    bottom-up: {}
    sort-by-variance: {}
    flop: {restarts: 20}
  microarray: [posterior, order, free-order, top-down, bottom-up]
  experiments:
    optimum-sparse: {p: [12], n: [100, 500, 1000], edges_per_node: 0.75, methods: [gds, order, exact]}
    optimum-dense: {p: [12], n: [100, 500, 1000], edge_probability: 0.3, methods: [gds, order, exact]}
    hubs: {p: [20], n: [500], edges_per_node: 1.5, graph: hubs}
    large-coefficients: {p: [20], n: [500], edges_per_node: 1.5, coefficient_range: [0.5, 2]}
    skewed-noise: {p: [20], n: [500], edges_per_node: 1.5, noise: exponential}
    sparse-rescaled: {p: [20], n: [500], edges_per_node: 0.75, transform: rescale}
    # Six more generators, each at three sizes. A transform keeps the data sets of Tables 1 and 2.
    sparse-standardised: {p: [20], n: [500], edges_per_node: 0.75, transform: standardise}
    dense-standardised: {p: [20], n: [500], edge_probability: 0.3, transform: standardise}
    p40-standardised: {p: [40], n: [1000], edge_probability: 0.15, transform: standardise, methods: &free [posterior, free-order, flop, ges]}
    sparse-mixed-units: {p: [20], n: [500], edges_per_node: 0.75, transform: mixed-units, methods: *free}
    dense-mixed-units: {p: [20], n: [500], edge_probability: 0.3, transform: mixed-units, methods: *free}
    p40-mixed-units: {p: [40], n: [1000], edge_probability: 0.15, transform: mixed-units, methods: *free}
    sparse-iscm: {p: [20], n: [500], edges_per_node: 0.75, transform: iscm, methods: *free}
    dense-iscm: {p: [20], n: [500], edge_probability: 0.3, transform: iscm, methods: *free}
    p40-iscm: {p: [40], n: [1000], edge_probability: 0.15, transform: iscm, methods: *free}
    sparse-log-normal-variances: {p: [20], n: [500], edges_per_node: 0.75, error_spread: 0.7, methods: *free}
    dense-log-normal-variances: {p: [20], n: [500], edge_probability: 0.3, error_spread: 0.7, methods: *free}
    p40-log-normal-variances: {p: [40], n: [1000], edge_probability: 0.15, error_spread: 0.7, methods: *free}
    sparse-normal-coefficients: {p: [20], n: [500], edges_per_node: 0.75, coefficients: normal, methods: *free}
    dense-normal-coefficients: {p: [20], n: [500], edge_probability: 0.3, coefficients: normal, methods: *free}
    p40-normal-coefficients: {p: [40], n: [1000], edge_probability: 0.15, coefficients: normal, methods: *free}
    sparse-t-noise: {p: [20], n: [500], edges_per_node: 0.75, noise: t3, methods: *free}
    dense-t-noise: {p: [20], n: [500], edge_probability: 0.3, noise: t3, methods: *free}
    p40-t-noise: {p: [40], n: [1000], edge_probability: 0.15, noise: t3, methods: *free}

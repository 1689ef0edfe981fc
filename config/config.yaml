# The whole paper. workflow/schemas/config.schema.yaml explains every key.
name: paper
seed: 2014
replicates: 100
batch_size: 100
microarray_dir: resources/microarray
known_dir: resources/known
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

audit: # both engines of GES and of PC on the same data
  replicates: 2
  max_expected_edges: 100
  microarray: [brain]

datasets: {} # your own tables, such as  mine: {path: data/mine.csv, top_variance: 20}

known: # real data whose graph is known, for the targets known and extended
  datasets: [sachs, light-tunnel, ecoli70, magic-niab, sachs-experiments, light-tunnel-experiments, ecoli70-without-hubs,
    dream4-1, dream4-2, dream4-3, dream4-4, dream4-5, child, insurance, alarm, web-server]
  n: [100, 1000]
  label_n: [2000]
  replicates: 20
  shuffles: 3

extended: # Its methods also run for the target known.
  methods:
    posterior: {}
    order: {replicates: 25}
    free-order: {replicates: 25}
    exact: {max_p: 12}
    top-down: {}
    bottom-up: {}
    sort-by-variance: {function: "eqvar.peers.sort_by_variance:learn", equal_variances: true}
    flop: {function: "eqvar.peers.flop:learn", requires: flopsearch, restarts: 20, replicates: 50}
    boss: {function: "eqvar.peers.boss:learn", replicates: 5, max_p: 50, max_edges: 80}
    direct-lingam: {function: "eqvar.peers.direct_lingam:learn", replicates: 5, max_p: 20}
    # These run only on data from experiments.
    posterior-unnamed: {method: posterior, with_conditions: unnamed, shuffles: 2, replicates: 20}
    posterior-adjust: {method: posterior, with_conditions: adjust, shuffles: 2, replicates: 20}
    gies: {replicates: 10}
    gies-pooled: {method: gies, pooled: true, replicates: 10} # Neither score is best throughout.
    ut-igsp: {replicates: 10}
    # These run only on data with hidden causes.
    posterior-no-hidden: {method: posterior, hidden: 0, with_hidden: true, replicates: 3} # Its graphs are dense, and so slow.
    flop-less-components: {}
    # These run only on data with labels, skew or curves.
    flop-scores: {}
    mixed-climbing: {replicates: 10}
    boss-bdeu: {replicates: 10}
    # These run only on series in time.
    posterior-twice-lags: {method: posterior, with_lags: twice}
    pcmci-plus: {replicates: 10, shuffles: 1} # It is slow, and the order of the columns does not matter to it.
    var-lingam: {replicates: 10}
  microarray: [posterior, order, free-order, top-down, bottom-up]
  experiments:
    optimum-sparse: {p: [12], n: [100, 500, 1000], edges_per_node: 0.75, methods: [gds, order, exact]}
    optimum-dense: {p: [12], n: [100, 500, 1000], edge_probability: 0.3, methods: [gds, order, exact]}
    hubs: {p: [20], n: [500], edges_per_node: 1.5, graph: hubs, replicates: 50}
    large-coefficients: {p: [20], n: [500], edges_per_node: 1.5, coefficient_range: [0.5, 2], replicates: 50}
    skewed-noise: {p: [20], n: [500], edges_per_node: 1.5, noise: exponential, replicates: 50}
    sparse-rescaled: {p: [20], n: [500], edges_per_node: 0.75, transform: rescale, replicates: 50}
    # Six more generators, each at three sizes. A transform keeps the data sets of Tables 1 and 2.
    sparse-standardised: {p: [20], n: [500], edges_per_node: 0.75, transform: standardise, replicates: 50}
    dense-standardised: {p: [20], n: [500], edge_probability: 0.3, transform: standardise, replicates: 50}
    p40-standardised: {p: [40], n: [1000], edge_probability: 0.15, transform: standardise, replicates: 50}
    sparse-mixed-units: {p: [20], n: [500], edges_per_node: 0.75, transform: mixed-units, replicates: 50, skip: &some [pc, order, top-down, bottom-up, sort-by-variance]}
    dense-mixed-units: {p: [20], n: [500], edge_probability: 0.3, transform: mixed-units, replicates: 50, skip: *some}
    p40-mixed-units: {p: [40], n: [1000], edge_probability: 0.15, transform: mixed-units, replicates: 50, skip: *some}
    sparse-iscm: {p: [20], n: [500], edges_per_node: 0.75, transform: iscm, replicates: 50, skip: *some}
    dense-iscm: {p: [20], n: [500], edge_probability: 0.3, transform: iscm, replicates: 50, skip: *some}
    p40-iscm: {p: [40], n: [1000], edge_probability: 0.15, transform: iscm, replicates: 50, skip: *some}
    sparse-log-normal-variances: {p: [20], n: [500], edges_per_node: 0.75, error_spread: 0.7, replicates: 50, skip: *some}
    dense-log-normal-variances: {p: [20], n: [500], edge_probability: 0.3, error_spread: 0.7, replicates: 50, skip: *some}
    p40-log-normal-variances: {p: [40], n: [1000], edge_probability: 0.15, error_spread: 0.7, replicates: 50, skip: *some}
    sparse-normal-coefficients: {p: [20], n: [500], edges_per_node: 0.75, coefficients: normal, replicates: 50, skip: *some}
    dense-normal-coefficients: {p: [20], n: [500], edge_probability: 0.3, coefficients: normal, replicates: 50, skip: *some}
    p40-normal-coefficients: {p: [40], n: [1000], edge_probability: 0.15, coefficients: normal, replicates: 50, skip: *some}
    sparse-t-noise: {p: [20], n: [500], edges_per_node: 0.75, noise: t3, replicates: 50, skip: *some}
    dense-t-noise: {p: [20], n: [500], edge_probability: 0.3, noise: t3, replicates: 50, skip: *some}
    p40-t-noise: {p: [40], n: [1000], edge_probability: 0.15, noise: t3, replicates: 50, skip: *some}
    # A few genes regulate most others, and the samples are few.
    regulators: {p: [80], n: [200], edges_per_node: 1.5, graph: regulators, coefficient_range: [0.1, 0.7], transform: mixed-units, replicates: 30, skip: *some}
    # Experiments: a control of n rows, and 10 conditions of 100 rows with one target each.
    knock-outs: {treatment: knock-out, <<: &design {p: [20], n: [500], edges_per_node: 1.7, error_spread: 0.3, transform: mixed-units, replicates: 50}}
    shifts: {treatment: shift, <<: *design}
    off-targets: {treatment: off-target, <<: *design}
    failing-knock-outs: {treatment: failing, <<: *design}
    batches: {treatment: batch, <<: *design, skip: [gies-pooled]} # It is slow here, and far behind gies.
    sham-treatments: {treatment: sham, <<: *design, skip: [gies, gies-pooled, ut-igsp]}
    # Hidden causes, each of which acts on a share of the variables
    no-hidden: {hidden: 0, <<: &hidden {p: [40], n: [1000], edges_per_node: 1.5, replicates: 30, skip: &most [gds, pc, ges, order, free-order, top-down, bottom-up, sort-by-variance, boss, direct-lingam]}}
    one-wide-cause: {hidden: 1, hidden_share: 0.7, <<: *hidden}
    one-wide-cause-mixed-units: {hidden: 1, hidden_share: 0.7, transform: mixed-units, <<: *hidden}
    three-wide-causes: {hidden: 3, <<: *hidden}
    three-wide-causes-mixed-units: {hidden: 3, transform: mixed-units, <<: *hidden}
    three-narrow-causes: {hidden: 3, hidden_share: 0.15, <<: *hidden}
    three-narrow-causes-mixed-units: {hidden: 3, hidden_share: 0.15, transform: mixed-units, <<: *hidden}
    two-causes-small: {hidden: 2, p: [20], n: [500], edges_per_node: 1.35, <<: *hidden}
    two-skewed-causes: {hidden: 2, hidden_noise: exponential, <<: *hidden}
    two-binary-causes: {hidden: 2, hidden_noise: binary, <<: *hidden}
    # Tables that no linear model fits
    skewed-columns: {kind: skew, <<: &shaped {p: [20], n: [1000], edges_per_node: 1.55, coefficient_range: [0.3, 1], transform: mixed-units, replicates: 30, skip: *most}}
    outliers: {kind: outliers, <<: *shaped}
    cut-off-below: {kind: cut-off, <<: *shaped}
    labels-and-ratings: {kind: labels, <<: *shaped}
    curves: {kind: curves, <<: *shaped}
    skew-labels-and-curves: {kind: all, <<: *shaped}
    # Series in time, of n steps
    series: {n: [150, 500], <<: &series {lags: 2, p: [10], n: [500], transform: mixed-units, replicates: 30}}
    wide-series: {p: [20], <<: *series}
    t-noise-series: {noise: t3, <<: *series}
    one-unit-series: {transform: none, <<: *series, skip: [pcmci-plus, var-lingam]} # They ignore units.

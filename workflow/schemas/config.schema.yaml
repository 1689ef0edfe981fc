$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's config. Where no default is given here, config/config.yaml holds it.
type: object
additionalProperties: false
required:
  [name, seed, replicates, batch_size, microarray_dir, offline, experiments, methods, microarray,
   audit, datasets, extended]
properties:
  name:
    description: The run writes to results/<name>/.
    type: string
    pattern: ^(?!snapshot$)\w[\w .-]*$
  seed: {description: The master seed., type: integer, minimum: 0}
  replicates: {$ref: "#/$defs/count", description: Data sets for each setting.}
  batch_size: {$ref: "#/$defs/count", description: The most replicates in one job. It changes no result.}
  microarray_dir: {description: Where the source files are or go., type: string, minLength: 1}
  known_dir: {description: The same for the sets with a known graph., type: string, minLength: 1}
  offline: {description: Download nothing., type: boolean}
  experiments: {$ref: "#/$defs/experiments"}
  methods: {$ref: "#/$defs/methods"}
  microarray:
    type: object
    additionalProperties: false
    required: [datasets, seeds]
    properties:
      datasets: {$ref: "#/$defs/microarrays"}
      seeds: {$ref: "#/$defs/count", description: Runs of GDS on each real data set.}
      mirror: {$ref: "#/$defs/mirror"}
  known:
    description: The real data whose graph is known.
    type: object
    additionalProperties: false
    properties:
      datasets: {type: array, uniqueItems: true, items: {enum: [sachs, light-tunnel, ecoli70, magic-niab, sachs-experiments, light-tunnel-experiments, ecoli70-without-hubs, dream4-1, dream4-2, dream4-3, dream4-4, dream4-5, child, insurance, alarm, web-server]}}
      n: &sizes
        description: Sizes of the samples from each network, which has up to 46 variables.
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: integer, minimum: 47}
      label_n: {<<: *sizes, description: The same for the networks of labels.}
      replicates: {$ref: "#/$defs/count", description: Samples of each size from each network.}
      shuffles: {$ref: "#/$defs/count", description: Runs on measured data.}
      methods: {$ref: "#/$defs/names", minItems: 1, description: Run only these.}
      skip: {$ref: "#/$defs/names", description: Or all but these.}
      mirror: {$ref: "#/$defs/mirror"}
  audit:
    description: Where both engines of GES and of PC run, and must agree.
    type: object
    additionalProperties: false
    required: [replicates, max_expected_edges, microarray]
    properties:
      replicates: {$ref: "#/$defs/count", description: Data sets of each audited setting.}
      max_expected_edges: {description: Larger settings are not audited., type: number, minimum: 0}
      microarray: {$ref: "#/$defs/microarrays"}
  datasets:
    description: Your own tables, by name, with the options of eqvar.read_table.
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      required: [path]
      properties:
        path: {type: [string, array], minLength: 1, minItems: 1, items: {type: string, minLength: 1}}
        true_graph: {description: A matrix or a list of edges., type: string, minLength: 1}
        columns: {type: array, items: {type: string}}
        exclude: {type: array, items: {type: string}}
        transpose: {type: boolean}
        top_variance: {$ref: "#/$defs/count"}
        drop_incomplete: {type: boolean, default: false}
        sheet: {type: [string, integer]}
        header: {type: boolean}
        decimal: {enum: [".", ","]}
        encoding: {type: string}
        delimiter: {type: string, minLength: 1}
        na: {type: array, items: {type: [string, number]}}
        log: {type: boolean, default: false}
        log_columns: {type: array, items: {type: string}}
        keep_labels: {type: boolean}
        shapes: {enum: [auto, linear]}
        labels: {type: array, items: {type: string}}
        numbers: {type: array, items: {type: string}}
        samples: {type: array, items: {type: string}}
        exclude_samples: {type: array, items: {type: string}}
        adjust: {type: array, items: {type: string}}
        keep_incomplete: {type: boolean}
        condition: {description: The column of treatments., type: string}
        control: {description: "The control's label, or a pattern or a list of labels to pool.", type: [string, number, array], items: {type: [string, number]}}
        targets:
          description: A table of condition and target, or each condition's list of variables.
          type: [string, object]
          additionalProperties: {type: [array, string], items: {type: string}}
        lags: {description: Also learn edges from so many steps back., type: integer, minimum: 0, maximum: 60}
        time: {description: The column of dates or numbers., type: string}
        subject: {description: The column that says whose series a row belongs to., type: string}
        season: {description: The steps in a cycle., type: integer, minimum: 2}
        cluster: {description: The column that says which rows depend on each other., type: string}
        weights: {description: The column of sampling weights., type: string}
        randomised: {description: Variables that nothing causes., type: array, items: {type: string}}
        knowledge: {description: "Tetrad's file, or a table of from, to and kind.", type: string, minLength: 1}
        tiers: {type: array, items: {type: array, items: {type: string}}}
        forbidden: {$ref: "#/$defs/edges"}
        required: {$ref: "#/$defs/edges"}
        effects:
          description: "Each is [cause, effect], or [cause] for all its effects."
          type: array
          items: {type: array, minItems: 1, maxItems: 2, items: {type: [string, "null"]}}
  extended:
    description: For the target extended. The target known runs its methods too.
    type: object
    additionalProperties: false
    required: [methods, microarray, experiments]
    properties:
      methods: {$ref: "#/$defs/methods"}
      microarray: {$ref: "#/$defs/names", description: Methods to run on the microarray sets.}
      experiments: {$ref: "#/$defs/experiments"}

$defs:
  count: {type: integer, minimum: 1}
  limit: {type: [integer, "null"], minimum: 1}
  name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_-]*$"}
  edges: {description: Pairs or the path of their file., type: [array, string], items: {type: array, minItems: 2, maxItems: 2, items: {type: string}}}
  mirror: {description: A URL that holds the same files., type: [string, "null"], pattern: "^https?://"}
  names: {type: array, uniqueItems: true, items: {$ref: "#/$defs/name"}}
  microarrays:
    type: array
    uniqueItems: true
    items: {enum: [prostate, lymphoma, riboflavin, leukemia, brain, cancer, colon]}
  experiments:
    description: |
      Simulations by name, each over all combinations of p, n and a. Null turns one off.
      Names that differ only in a leading sparse-, dense- or p40- count as one generator.
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      required: [p, n]
      properties:
        p: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 2}}
        n: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 5}}
        a:
          description: Error variances are uniform on [1 - a, 1 + a].
          type: array
          minItems: 1
          uniqueItems: true
          items: {type: number, minimum: 0, exclusiveMaximum: 1}
          default: [0]
        edge_probability: {type: [number, "null"], minimum: 0, maximum: 1}
        edges_per_node:
          description: |
            In the place of edge_probability, which is then 2 · edges_per_node / (p − 1).
          type: [number, 'null']
          minimum: 0
        graph:
          description: |
            hubs: nodes with children attract more.
            regulators: each node draws 1 + Poisson(edges_per_node − 1) parents, by weights from gamma(0.15).
          enum: [random, hubs, regulators, nonfaithful]
          default: random
        coefficient_range:
          description: Of a coefficient's size. Its sign is random.
          type: array
          minItems: 2
          maxItems: 2
          items: {type: number, exclusiveMinimum: 0}
          default: [0.1, 1]
        noise: {enum: [gaussian, uniform, laplace, exponential, t3, binary], default: gaussian}
        transform:
          description: |
            rescale: random means, and one random factor from 10⁻⁶ to 10⁶.
            mixed-units: a factor from 0.01 to 100 for each column.
            iscm: each variable gets variance 1 before its children use it (Ormaniec et al. 2024).
          enum: [none, standardise, rescale, mixed-units, iscm]
          default: none
        error_spread: {description: Of the errors' log standard deviations., type: number, minimum: 0, maximum: 5}
        replicates: {$ref: "#/$defs/limit", description: Run only the first so many.}
        treatment:
          description: |
            Adds conditions with one named target each to a control of n rows.
            knock-out: the target loses its parents, and gets a mean of −3 and 0.3 of its noise.
            shift: the target's error moves by ±2.
            off-target: a knock-out, and the errors of two other variables move by N(0, 1.5²).
            failing: a knock-out, which does nothing in every second condition.
            batch: a shift, and every measured column moves by N(0, 0.7²).
            sham: nothing.
          enum: [knock-out, shift, off-target, failing, batch, sham]
        conditions: {description: Beside the control., type: integer, minimum: 1, maximum: 1999, default: 10}
        condition_rows: {$ref: "#/$defs/count", default: 100}
        hidden:
          description: |
            The number of hidden causes. Their coefficients are ±0.3 to ±1. Not with a treatment.
          type: integer
          minimum: 0
          maximum: 10
        hidden_share: {description: Of the variables on which each acts., type: number, minimum: 0, maximum: 1, default: 0.5}
        hidden_noise: {enum: [gaussian, uniform, laplace, exponential, t3, binary], default: gaussian}
        kind:
          description: |
            Makes a table that is not linear. Not with treatment, hidden or iscm.
            skew: two thirds of the columns are recorded through exp or a logistic curve.
            outliers: 0.3% of the cells are off by 12 standard deviations.
            cut-off: half of the columns have a limit of detection, to which their lowest 10% to 50% are raised.
            labels: 25% of the variables have two labels, 15% are ratings from 1 to 5, and 15% have four unordered labels.
            curves: three in four edges follow an S, a bend, a U or a wave.
            all: labels, with curves and skew for the numbers.
          enum: [skew, outliers, cut-off, labels, curves, all]
        lags:
          description: |
            Makes a series of n steps. Each variable keeps 0.3 to 0.9 of its last value. About p edges act within
            a step, and about p from up to so many steps back, with coefficients of ±0.15 to ±0.6.
            It takes only p, n, noise and transform beside it.
          type: integer
          minimum: 1
          maximum: 30
        coefficients: {description: Normal ones have the mean square of uniform ones., enum: [uniform, normal], default: uniform}
        methods: {$ref: "#/$defs/names", minItems: 1, description: Run only these.}
        skip: {$ref: "#/$defs/names", description: Or all but these.}
  methods:
    description: Estimators by name. Null turns one off. The library checks each method's options.
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: [object, "null"]
      properties:
        method: {description: By default the entry's name., type: string}
        function: {description: "file.py:name or module:name.", type: string}
        command: {description: "With {data}, {graph} and {seed}.", type: string, pattern: \S}
        timeout: {$ref: "#/$defs/count", description: Seconds for one data set., default: 600}
        requires: {description: Without this package it is left out., type: string}
        depends: {description: Further files whose change reruns it., type: array, items: {type: string}}
        equal_variances: {description: Score its DAGs with them., type: boolean, default: false}
        with_conditions: {description: "It runs only on experiments. posterior may be kept from the targets (unnamed), or only adjust for the conditions.", enum: [true, false, unnamed, adjust]}
        with_kinds: {description: "It gets the columns' kinds, and runs only on sets that test for them.", type: boolean}
        with_lags: {description: "It runs only on series in time. twice doubles the lags of posterior.", enum: [true, false, twice]}
        with_hidden: {description: "It runs only on sets with hidden causes. If told, its option hidden is their number.", enum: [true, false, told]}
        max_p: {$ref: "#/$defs/limit", description: Skip larger settings.}
        max_edges: {$ref: "#/$defs/limit", description: Skip settings with more expected edges.}
        replicates: {$ref: "#/$defs/limit", description: Run only the first so many.}
        shuffles: {$ref: "#/$defs/limit", description: The most runs on measured data.}
        batch_edges: {$ref: "#/$defs/count", description: The most expected edges in one job.}
        minutes: {$ref: "#/$defs/count", description: A job's time limit on a cluster., default: 30}
        threads: {$ref: "#/$defs/count", description: "Of each job, for a method that can use several.", default: 1}
      if: {anyOf: [{required: [function]}, {required: [command]}]}
      else:
        properties:
          alpha: {type: number}
          penalty: {type: number}
          restarts: {type: integer}
          chains: {type: integer}
          sweeps: {type: integer}
          intercept: {type: boolean}
          turning: {type: boolean}

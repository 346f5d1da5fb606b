# Every key of the first release. Never edit this file: later releases must run it as it is.
networks:
  towns: &towns
    edges: flows.csv
    nodes: towns.csv
    format: text
    member: null
    sheet: null
    encoding: utf-8
    delimiter: ";"
    decimal: ","
    skip_rows: 1
    header: true
    columns:
      {source: from, target: to, weight: trips, node: code, name: title, latitude: north, longitude: east}
    node_options: {delimiter: ",", header: true}
    count_rows: false
    directed: true
    reverse: false
    combine: {toll: max}
    scale: 0.1
    top: 6
    min_incoming: 1
    components: all
  core:
    <<: *towns
    scale: null
    r0: {value: 2.5, beta: 0.05, delta: 0.1}
    components: largest

scenarios:
  all:
    network: towns
    beta: {column: risk}
    delta: {column: recovery}
    traffic:
      {cost: tolls, by: 2, levels: 3, price: 0.1, floor: 0.3, cap: 2, protect_nodes: [f], protect_routes: [[d, a]], self_loops: true}
    prevention: {cost: power, p: 1, price: 0.05, floor: 0.25, cap: 9, protect_nodes: {column: vital}}
    correction: {cost: quadratic, price: 200, ceiling: 0.3, cap: 9, protect_nodes: []}
    solver: native
    time_limit: 600
    max_iterations: 200
    simulation: {infected: [a], duration: 20, repeats: 20, random_seed: 1}
    comparison: true
    own_plans: {proposal: proposal.csv}
    budgets: {start: 1, stop: 4, count: 2, spacing: log}
    targets: [0]
    featured_budget: 1
  varied:
    network: core
    delta: 0.1
    traffic: {cost: relative_power}
    grid: {beta: [0.04, 0.05]}
    budgets: [5]
    simulation: false
    comparison: false

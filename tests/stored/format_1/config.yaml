# As a user stored it with format 1. Never edit this folder: later releases must open it as it is.
networks:
  towns:
    edges: flows.csv
    nodes: places.csv
    columns: {source: from, target: to, weight: trips, node: code}
    scale: 1e-2
    top: 3
    components: all
scenarios:
  all:
    network: towns
    beta: {column: beta}
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2, cap: 1, protect_routes: {column: essential}}
    prevention: {cost: power, p: 1, price: 0.02, floor: 0.25, protect_nodes: ["09001"]}
    correction: {cost: linear, price: 10, ceiling: 0.3}
    budgets: [1]
    targets: [0.02]
    solver: auto
    simulation: {infected: [NA], repeats: 10, random_seed: 1}
    comparison: true

# The whole world's air network of 2019, with about 4,600 airports. See docs/paper.md.
#
# The first run downloads 127 MB of data under GPL-3.0, from the AeroSCOPE project. Its authors ask
# to be contacted before any use outside academic research.

networks:
  world:
    edges: resources/world/routes.parquet
    nodes: resources/world/airports.parquet
    columns: {weight: seats}
    # A spectral radius of 9.4, which gives the paper's uncontrolled growth rate of 0.21.
    r0: {value: 3.102, beta: 0.033, delta: 0.1}

scenarios:
  world:
    network: world
    beta: 0.033
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2}
    budgets: [0, 300, 900, 3000, 10000]
    targets: [0, 0.021]
    featured_budget: 300

# The paper's own setting: the 56 busiest airports of the world. See docs/paper.md.
#
# The first run downloads 127 MB of data under GPL-3.0, from the AeroSCOPE project. Its authors ask
# to be contacted before any use outside academic research.

networks:
  world56:
    # Routes with at least 10,000 seats in 2019.
    edges: resources/world/main_routes.parquet
    nodes: resources/world/airports.parquet
    columns: {weight: seats}
    top: 56
    # A spectral radius of 9.4, which gives the paper's uncontrolled growth rate of 0.21.
    r0: {value: 3.102, beta: 0.033, delta: 0.1}

scenarios:
  # The paper's cost (4.22), as printed.
  world56: &paper
    network: world56
    beta: 0.033
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2}
    budgets: [0, 100, 300, 900, 3000, 20000]
    targets: [0, 0.021]
    featured_budget: 300

  # The same curve, scaled so that any route costs 1 at its floor.
  world56_saturating:
    <<: *paper
    traffic: {cost: saturating_power, p: 2, floor: 0.2}

  # The same curve, with each route's cost in proportion to its traffic.
  world56_relative:
    <<: *paper
    traffic: {cost: relative_power, p: 2, floor: 0.2}

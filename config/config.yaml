# The example: the 56 busiest US airports of 2008. docs/config.md lists every key.

networks:
  us56:
    edges: data/us_flights/routes.csv
    nodes: data/us_flights/airports.csv
    columns: {source: origin, target: destination, weight: count}
    top: 56
    # From flights to millions of passengers, at 90 passengers a flight. The 90 is chosen so that
    # the uncontrolled growth rate matches the paper's 0.21.
    scale: 9.0e-5

scenarios:
  # Traffic limits alone, with the rates and the cost of Preciado, Zargham and Sun.
  paper:
    network: us56
    beta: 0.033
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2}
    budgets: [0, 100, 300, 1000, 3000, 5000, 10000, 50000]
    # The epidemic threshold, and the decay rate that the paper reports.
    targets: [0, 0.021]
    featured_budget: 300

  # Traffic limits, vaccines and antidotes from one budget.
  combined:
    network: us56
    beta: 0.033
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2}
    prevention: {cost: power, p: 1, price: 0.33, floor: 0.25}
    correction: {cost: linear, price: 100, ceiling: 0.3}
    budgets: [0, 30, 100, 300, 1000, 3000]
    targets: [0]

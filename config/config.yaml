# The examples: three studies on the US flights of 2008. All rates and prices are illustrative.

networks:
  us56:
    edges: data/us_flights/routes.csv
    nodes: data/us_flights/airports.csv
    columns: {source: origin, target: destination, weight: count, name: city}
    top: 56
    # From flights to millions of passengers, at 90 passengers a flight. The 90 is chosen so that
    # the uncontrolled growth rate matches the paper's 0.21.
    scale: 9.0e-5

  states:
    edges: data/us_states/flights.csv
    nodes: data/us_states/states.csv
    columns: {source: origin, target: destination, weight: flights}
    # From flights a year to residents who set out each day: 90 passengers a flight, of whom half
    # are on their way home, over 366 days.
    scale: 0.123

scenarios:
  # Preparing: traffic limits alone, with the rates and the cost of Preciado, Zargham and Sun.
  paper:
    description: An example on the 56 busiest US airports. Its rates and costs are illustrative.
    network: us56
    units: {time: day}
    beta: 0.033
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2}
    budgets: [0, 100, 300, 1000, 3000, 5000, 10000, 50000]
    # The epidemic threshold, and the decay rate that the paper reports.
    targets: [0, 0.021]
    featured_budget: 300

  # Preparing: traffic limits, protection and treatment from one budget.
  combined:
    description: An example on the 56 busiest US airports. Its rates and costs are illustrative.
    network: us56
    units: {time: day}
    beta: 0.033
    delta: 0.1
    traffic: {cost: power, p: 2, floor: 0.2}
    prevention: {cost: power, p: 1, price: 0.33, floor: 0.25}
    correction: {cost: linear, price: 100, ceiling: 0.3}
    budgets: [0, 30, 100, 300, 1000, 3000]
    targets: [0]

  # Responding: where doses do most against an outbreak that has begun in two states.
  states:
    description: >-
      An example with illustrative rates and prices. States are linked by flights alone, not by road.
    network: states
    units: {time: day, money: doses}
    # A visit lasts four days.
    mixing: {model: visits, stay: 4}
    disease: {model: seir, r0: 2, latent_period: 3, infectious_period: 4, immune: 0.25}
    outbreak: {infected: {WA: 5000, MA: 500}, horizon: 120}
    objective: infections
    vaccination: {efficacy: 0.8, uptake: 0.7}
    budgets: [4e6, 12e6, 40e6]
    simulation: {repeats: 40}

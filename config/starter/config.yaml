# `epicordon run` reads this file. As it stands it solves the example network, so that you can
# try it before you change it. Paths start from the folder in which you run.
#
# This study prepares for an outbreak that may start anywhere. If your weights count commuters or
# trips and you have populations, start from `epicordon init --study people` instead.

networks:
  mine:
    # Your edge list, matrix or graph file. An edge carries infection from source to target.
    # `epicordon inspect FILE` shows how a file is read, and prints this block for it.
    edges: data/us_flights/routes.csv
    # Optional: a table of names, coordinates and values for the nodes.
    nodes: data/us_flights/airports.csv
    # Needed only when the columns' names leave it in doubt:
    # columns: {source: origin, target: destination, weight: count}

    # Keep the busiest nodes. Remove this line to keep them all.
    top: 30
    # Multiplies the weights, so that beta × weight is a rate per unit of time.
    scale: 9.0e-5
    # Or remove `scale`, and give the basic reproduction number that the network is to have:
    # r0: {value: 2.5, beta: 0.033, delta: 0.1}

scenarios:
  first:
    # For the top of the report. Rewrite it when the rates are your own.
    description: A starter on the 30 busiest US airports. Its rates and costs are illustrative.
    network: mine
    # Words for the report, such as {time: week, money: euros}.
    units: {time: day}
    # The rates of infection and of recovery. For rates that differ by node: {column: NAME}.
    beta: 0.033
    delta: 0.1

    # What money can buy. A resource that is left out stays fixed. `epicordon plugins` lists the
    # cost functions, and `sample` is the one in plugins/sample_cost.py.
    # Limit routes, down to 20% of their traffic. `by: node` makes one decision for each place:
    traffic: {cost: sample, price: 10, floor: 0.2}
    # Protect people, as masks do, down to 25% of beta:
    # prevention: {cost: power, p: 1, price: 0.33, floor: 0.25}
    # Treat cases, up to a recovery rate of 0.3:
    # correction: {cost: linear, price: 100, ceiling: 0.3}

    # `auto` runs from zero to saturation and covers the threshold. A list such as [0, 100, 300]
    # works too, and so does a range: {start: 10, stop: 1e4, count: 7, spacing: log}.
    budgets: auto
    # Decay rates to reach at the least cost:
    # targets: [0.02]
    # Solve every combination of some values, and compare them:
    # grid: {beta: [0.02, 0.033], traffic.floor: [0.1, 0.2]}

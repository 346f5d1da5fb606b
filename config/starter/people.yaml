# `epicordon run` reads this file. As it stands it solves an example among US states, so that you
# can try it before you change it. Paths start from the folder in which you run.

networks:
  mine:
    # How many residents of each source go to each target: commuters, or trips a day.
    # `epicordon inspect FILE` shows how a file is read, and prints this block for it.
    edges: data/us_states/flights.csv
    # A table of the places, with their populations. Names and coordinates help the report.
    nodes: data/us_states/states.csv
    # Needed only when the columns' names leave it in doubt:
    columns: {source: origin, target: destination, weight: flights}
    # From flights a year to trips a day. Remove this line if your weights count people already.
    scale: 0.123

scenarios:
  first:
    # For the top of the report. Rewrite it when the rates are your own.
    description: A starter with illustrative rates. States are linked by flights alone, not by road.
    network: mine
    # Words for the report. With `severity` below, add `outcome: deaths` or the like.
    units: {time: day, money: doses}

    # `stay` is the length of a visit, or for commuters the share of the day away, such as 0.3.
    mixing: {model: visits, stay: 4}
    # `epicordon plugins` lists the diseases. For a number that differs by place: {column: NAME}.
    disease: {model: seir, r0: 2, latent_period: 3, infectious_period: 4, immune: 0.25}
    # The cases that there are now, by id, and how far to look ahead.
    # `severity: {column: NAME}` weighs each infection, to count deaths or hospital admissions.
    outbreak: {infected: {WA: 5000, MA: 500}, horizon: 120}

    # `infections` responds to this outbreak. `reproduction` prepares for one that starts anywhere.
    objective: infections

    # What the budget can buy. A dose costs 1 unless it has a `price`.
    # `minimum: 0.02` would guarantee every place that coverage.
    vaccination: {efficacy: 0.8, uptake: 0.7}
    # Fewer contacts, down to half. Here, halving them costs as much as a dose a head:
    # distancing: {cost: power, p: 1, price: {column: population}, floor: 0.5}
    # Less travel, with one decision for each place:
    # traffic: {cost: relative_power, p: 2, price: 20, floor: 0.2, by: node}

    budgets: [4e6, 12e6]
    # Random runs of each plan, in whole people.
    simulation: {repeats: 40}
    # One plan for several variants of the outbreak:
    # cases: {mild: {disease: {r0: 1.7}}, severe: {disease: {r0: 2.5}}}
    # A level for each month. Add `supply: 3e6` to `vaccination` for monthly deliveries:
    # schedule: {every: 30}

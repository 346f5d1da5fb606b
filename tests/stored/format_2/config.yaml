# As a user stored it with format 2. Never edit this folder: later releases must open it as it is.
networks:
  towns: &towns
    edges: flows.csv
    nodes: places.csv
    columns: {source: from, target: to, weight: commuters, node: code, population: people}
    where: {season: summer}
  winter: {<<: *towns, where: {season: winter}}
scenarios:
  all:
    network: towns
    units: {time: day, money: euros}
    mixing: {model: visits, stay: 0.3}
    disease: {model: seir, r0: {column: r0}, latent_period: 4, infectious_period: 5, immune: 0.2}
    outbreak: {infected: {"09001": 10}, horizon: 60}
    objective: reproduction
    traffic: {cost: relative_power, price: 0.0001, by: pair}
    distancing: {cost: power, p: 1, group: {column: region}}
    cases: {summer: {}, winter: {network: winter, disease: {immune: 0.1}}}
    budgets: [1]
    targets: [1.2]

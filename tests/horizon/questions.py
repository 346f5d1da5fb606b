"""Small seeded questions about an outbreak, and checks of a plan that do without the optimiser."""

import numpy as np

from epicordon.planning.outbreak import run_outbreak
from epicordon.planning.respond import respond
from epicordon.planning.tables import spending
from epicordon.program.program import Limits
from people.towns import RESOURCES, epidemic, problem_of, towns

KINKED = [[1, 0], [0.8, 0.1], [0.5, 1], [0.2, 4]]
STEPPED = [[1, 0], [0.9, 0.6], [0.5, 0.8], [0.4, 2], [0.2, 2.5]]
OTHER_COSTS = {
    "traffic": [{"cost": "linear", "floor": 0.1}, {"cost": "logarithmic", "by": "node"}],
    "prevention": [
        {"cost": "table", "points": KINKED, "shape": "linear", "floor": 0.2},
        {"cost": "saturating_power", "p": 0.5, "floor": 0.3},
    ],
    "correction": [
        {"cost": "reciprocal", "price": 0.2, "ceiling": 0.6},
        {"cost": "quadratic", "price": 30, "ceiling": 0.6},
    ],
    "distancing": [
        {"cost": "table", "points": STEPPED, "shape": "linear", "floor": 0.2},
        {"cost": "linear", "price": 2, "floor": 0.4},
    ],
    "vaccination": [{"efficacy": 1, "price": 1e-4}, {"efficacy": 0.7, "price": 0, "uptake": 0.2}],
}


def responding(disease="seir", mixing="visits", horizon=40, r0=2.6, **keywords):
    outbreak = {"infected": {"a": 20}, "horizon": horizon} | keywords.pop("outbreak", {})
    basis = epidemic(disease, mixing, r0=r0) | {"objective": "infections", "outbreak": outbreak}
    return basis | keywords


def random_question(seed, size=3):
    """A problem with any disease, costs, limits, periods and cases, and a budget for it."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    mixing, horizon = pick("contacts", "visits"), pick(20, 40, 90)
    model = responding(pick("sis", "sir", "seir", "seair"), mixing, horizon, pick(0.9, 1.6, 2.6))
    if pick(False, True):
        model["outbreak"]["severity"] = {"column": "risk"}
    if (periods := pick(1, 1, 2, 3)) > 1:
        model["schedule"] = {"every": horizon / (periods - pick(0, 0.5))}
    network = towns(mixing, seed, size)
    if periods > 1 and pick(False, True):
        other = towns(mixing, seed, size)
        flows = other.edges.assign(weight=other.weights * random.uniform(0, 1.5, len(other.edges)))
        model["schedule"]["networks"] = [network, type(other)(flows, other.nodes)]
    elif pick(False, False, True):
        model["cases"] = {"here": {}, "there": {"outbreak": {"infected": {"b": 50}}}}
    for name in random.permutation(list(RESOURCES))[: pick(1, 1, 2, 3)].tolist():
        model[name] = dict(pick(RESOURCES[name], *OTHER_COSTS[name]))
        if name == "traffic" and mixing == "visits":
            model[name]["price"] = 1e-4
        if pick(False, False, True):
            model[name]["cap"] = random.uniform(0.7, 2)
    if "vaccination" in model:
        model["vaccination"] |= pick({}, {"supply": 8000}, {"supply": 8000, "capacity": 0.12})
        model["vaccination"] |= pick({}, {}, {"minimum": 0.03})
    problem = problem_of(network, **model)
    return problem, problem.least_spend() + pick(0, 0.3, 1, 1, 3, 3, np.inf)


def decide(problem, budget=None, target=None, iterations=300):
    return respond(problem, budget, target, Limits(iterations))


def count(problem, schedule):
    return np.mean(
        [
            timeline.periods[0].severity @ run_outbreak(timeline, schedule).infections
            for timeline in problem.timelines.values()
        ]
    )


def broken_limits(problem, schedule, budget, slack=1e-12):
    """The names of the limits that a plan breaks."""
    money, limits = spending(problem, schedule), {}
    limits["budget"] = sum(money.values()), budget
    for name, levers in problem.levers.items():
        efforts = np.array([period[name] for period in schedule])
        limits[f"{name} range"] = np.append(efforts / levers.reach, 1 - efforts.min()), 1
        limits[f"{name} cap"] = money[name], np.inf if levers.cap is None else levers.cap
        limits[f"{name} count"] = (efforts > 0).sum(axis=1), levers.at_most or len(levers)
        if stock := levers.stock:
            shares = -np.expm1(-efforts)
            limits["uptake"] = shares.sum(axis=0), stock.most
            limits["minimum"] = stock.least * (1 - 1e-9), shares.sum(axis=0)
            if stock.supply is not None:
                limits["supply"] = np.cumsum(shares @ stock.units), np.cumsum(stock.supply)
    return [name for name, (used, most) in limits.items() if np.any(used > most * (1 + slack))]


def pulled_within(problem, efforts, anchor, budget):
    """The furthest allowed plan on the line from an allowed one to these efforts."""

    def between(share):
        pairs = zip(anchor, efforts, strict=True)
        return [{name: a[name] + share * (b[name] - a[name]) for name in a} for a, b in pairs]

    allowed, beyond = 0.0, 2.0
    for _ in range(14):
        share = (allowed + beyond) / 2
        if share > 1 or broken_limits(problem, between(share), budget):
            beyond = share
        else:
            allowed = share
    return between(allowed)

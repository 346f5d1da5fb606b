"""Small networks and models for tests, and a check of a plan that uses none of the library."""

import numpy as np
import pandas as pd

import epicordon

PAPER = {"beta": 0.033, "delta": 0.1, "traffic": {"cost": "power", "p": 2, "floor": 0.2}}
ALL_THREE = PAPER | {
    "prevention": {"cost": "power", "p": 1, "price": 0.33, "floor": 0.25},
    "correction": {"cost": "linear", "price": 100, "ceiling": 0.3},
}


def network_of(edges, nodes=None, **columns):
    """A network from (source, target, weight) rows, with any further edge columns."""
    table = pd.DataFrame(edges, columns=["source", "target", "weight"]).assign(**columns)
    table = table.astype({"source": str, "target": str, "weight": float})
    named = {name: name for name in ("source", "target", "weight")}
    return epicordon.read_network(table, columns=named, nodes=nodes)


def ring(size, weight=1.0):
    weights = np.broadcast_to(weight, size)
    return network_of([(i, (i + 1) % size, weights[i]) for i in range(size)])


def random_case(seed, most_nodes=12, orders=9):
    """A network, often in several components, and a convex model with values that vary."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, most_nodes + 1))
    present = random.random((size, size)) < random.uniform(1, 4) / size
    present[0, 1] = present[1, 0] = True
    sources, targets = np.nonzero(present)
    weights = 10 ** (1 - random.uniform(0, random.choice([1, 3, orders]), len(sources)))
    used = np.unique(np.r_[sources, targets])
    nodes = pd.DataFrame(
        {
            "node": used.astype(str),
            "beta": random.uniform(0.02, 0.1, len(used)),
            "delta": random.uniform(0.05, 0.15, len(used)),
            "ceiling": random.uniform(0.16, 0.4, len(used)),
            "price": random.lognormal(0, 1, len(used)),
        }
    )
    network = network_of(
        list(zip(sources, targets, weights, strict=True)),
        nodes,
        price=random.lognormal(0, 1, len(sources)),
        floor=random.uniform(0.05, 0.6, len(sources)),
    )

    def either(column, value):
        return {"column": column} if random.random() < 0.5 else value

    def cut_cost():
        name = random.choice(["power", "relative_power", "saturating_power", "logarithmic"])
        shape = {} if name == "logarithmic" else {"p": random.choice([0.5, 1, 2, 4])}
        return {"cost": str(name), "price": either("price", 1), **shape}

    treatment, price = [("linear", 30), ("quadratic", 300), ("reciprocal", 0.3)][random.integers(3)]
    resources = {
        "traffic": cut_cost()
        | {"floor": either("floor", 0.2), "self_loops": random.random() < 0.3},
        "prevention": cut_cost() | {"floor": 0.3},
        "correction": {"cost": treatment, "price": price, "ceiling": either("ceiling", 0.3)},
    }
    chosen = random.integers(1, 8)
    model = {"beta": either("beta", 0.05), "delta": either("delta", 0.1)}
    for bit, (name, resource) in enumerate(resources.items()):
        if chosen >> bit & 1:
            cap = {"cap": 10 ** random.uniform(-1, 1)} if random.random() < 0.15 else {}
            model[name] = resource | cap
    return network, model


def grows_slower_than(plan, rate):
    """Whether rate·I − M has positive pivots. Unlike `eigvals`, this is exact on near-ties."""
    index = pd.Index(plan.nodes["node"])
    rows, columns = (index.get_indexer(plan.edges[end]) for end in ("target", "source"))
    matrix = np.diag(rate + plan.nodes["delta"].to_numpy())
    matrix[rows, columns] -= plan.nodes["beta"].to_numpy()[rows] * plan.edges["allowed"]
    while matrix.size and matrix[0, 0] > 0:
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:] / matrix[0, 0])
    return matrix.size == 0


def assert_sound(plan):
    """What must hold for any plan, whatever its status."""
    edges, nodes = plan.edges, plan.nodes
    assert grows_slower_than(plan, plan.growth_rate + 1e-12)
    assert not grows_slower_than(plan, plan.growth_rate - 1e-10)
    assert plan.lower_bound <= plan.growth_rate
    assert ((edges["allowed"] > 0) & (edges["allowed"] <= edges["weight"])).all()
    assert (edges["cost"][edges["allowed"] == edges["weight"]] == 0).all()
    assert (nodes["beta"] <= nodes["uncontrolled_beta"]).all()
    assert (nodes["delta"] >= nodes["uncontrolled_delta"]).all()
    total = edges["cost"].sum() + nodes["prevention_cost"].sum() + nodes["correction_cost"].sum()
    assert abs(total - plan.spent) <= 1e-12 * total
    assert plan.budget is None or total <= plan.budget

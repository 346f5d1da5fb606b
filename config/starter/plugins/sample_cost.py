"""A cost function of your own. After an edit, run `epicordon plugins check sample`."""

from epicordon import Amount, Cost, hookimpl


class Sample(Cost):
    """Halving a route costs `price` for each unit of its traffic, and deeper cuts cost far more."""

    name = "sample"
    resources = ("traffic",)
    formula = "price · uncontrolled · (uncontrolled / level − 1)"

    price: Amount = 1

    def cost(self, level, items):
        # `level` is the traffic that remains on each edge. items["distance"] would be a column.
        return self.price * items.uncontrolled * (items.uncontrolled / level - 1)


@hookimpl
def epicordon_costs():
    return [Sample]

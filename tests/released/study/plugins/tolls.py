"""A plugin as a user of the first release wrote it."""

import numpy as np
import pandas as pd

from epicordon import Amount, Cost, Items, Reader, hookimpl


class Tolls(Cost):
    """Has parameters whose names later became keys of a resource."""

    name = "tolls"
    resources = ("traffic",)
    formula = "price · by · (toll + risk) · log(uncontrolled / level)"
    nonconvex = ()
    examples = (("traffic", {"by": 2}),)

    price: Amount = 1
    by: float = 1
    levels: int = 1

    def cost(self, level, items: Items):
        assert items.resource == "traffic"
        assert (items.limit < items.uncontrolled).all()
        each = items["toll"] + items.source("risk") + items.target("risk")
        return self.price * self.by * self.levels * each * np.log(items.uncontrolled / level)


@hookimpl
def epicordon_costs():
    return [Tolls]


@hookimpl
def epicordon_readers():
    def read(path, options):
        return pd.read_json(path, encoding=options.encoding)

    return [Reader(name="rows", read=read, suffixes=(".rows",), pattern=None, description="JSON")]

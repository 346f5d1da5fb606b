"""Both ways to group rows, against exact sums."""

import math

import numpy as np
import pytest

from epicordon.ingest.layouts.groups import group_by


@pytest.mark.parametrize("spacing", [1, 1000, 2**56], ids=["tallied", "packed", "sorted"])
@pytest.mark.parametrize("whole", [True, False])
def test_groups_give_exact_sums_and_extremes_in_any_order(spacing, whole):
    random = np.random.default_rng(0)
    keys = spacing * 2 * random.integers(0, 40, 600)
    values = random.normal(size=600) * 10 ** random.uniform(0, 6, 600)
    values = np.rint(values) if whole else values
    members = [values[keys == key] for key in np.unique(keys)]

    groups, shuffled = group_by(keys.copy()), random.permutation(600)
    assert groups.keys.tolist() == keys[groups.one_row_each()].tolist() == sorted(set(keys))
    assert groups.sums(values).tolist() == pytest.approx(list(map(math.fsum, members)), rel=1e-14)
    assert groups.sums(values).tolist() == group_by(keys[shuffled]).sums(values[shuffled]).tolist()
    least, most = groups.extremes(values)
    assert least.tolist() == list(map(min, members)) and most.tolist() == list(map(max, members))

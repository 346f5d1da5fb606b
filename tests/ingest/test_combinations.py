"""Seeded networks, saved with many habits at once, are read right unless a number is in doubt."""

import csv
import io
import random
from collections import Counter

import pytest

from epicordon import EpicordonError

ID_STYLES = [
    lambda i: str(i + 1),
    lambda i: f"{1001 + 2 * i:05}",
    lambda i: str(1995 + i),
    lambda i: "".join(chr(65 + i // 3**k % 3 * 6 + k) for k in range(3)),
    lambda i: chr(65 + i),
    lambda i: f"Zone {i} É",
    lambda i: f"Town {chr(65 + i)}, OR",
    lambda i: "2A" if i == 2 else f"{i:02}",
]
TITLES = [
    [],
    [["Flows in the year 2019"]],
    [["Table 2"], ["Commuters by zone, 2021 census"], []],
    [["# note"]],
]
NOTES = [
    [],
    [[], ["Source: the office, 2020"]],
    [["All figures shown here are provisional"]],
    [[], ["1) Rounded"]],
]


def saved_network(seed):
    """A file's bytes, and the edges that it holds."""
    choose = random.Random(seed)
    delimiter = choose.choice(",;\t ")
    size = choose.choice([3, 4, 9, 25])
    ids = list(map(choose.choice(ID_STYLES), range(size)))
    divisor = choose.choice([1, 4])
    rows = [
        (*choose.choices(ids, k=2), choose.randrange(1, choose.choice([9, 10**5])) / divisor)
        for _ in range(choose.choice([5, 12, 60, 700]))
    ]
    edges = Counter()
    for source, target, weight in rows:
        edges[source, target] += weight

    marks = str.maketrans(",.", ".,") if delimiter == ";" and choose.random() < 0.7 else {}
    grouping = choose.choice(["", ","])

    def number(value):
        return f"{value:{grouping}.15g}".translate(marks)

    layout, total = choose.choice(["header", "bare", "matrix"]), choose.random() < 0.3
    if layout == "matrix":
        across, zero = choose.sample(ids, size), choose.choice(["0", "-"])
        table = [[choose.choice(["", "origin"]), *across] + ["Total"] * total]
        for source in ids:
            flows = [edges[source, target] for target in across]
            flows += [sum(flows)] * total
            table.append([source, *(number(flow) if flow else zero for flow in flows)])
    else:
        table = [[source, target, number(weight)] for source, target, weight in rows]
        table += [["Total", "Total", number(edges.total())]] * total
        if layout == "header":
            order = choose.sample(range(3), 3)
            table = [[row[i] for i in order] for row in [["From", "To", "Trips"], *table]]
    if choose.random() < 0.3:
        table.insert(choose.randrange(1, len(table)), [])
    lines = [*choose.choice(TITLES), *table, *choose.choice(NOTES)]
    if delimiter != " " and choose.random() < 0.5:
        lines = [row + [""] * (len(table[0]) - len(row)) for row in lines]

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=choose.choice(["\n", "\r\n"]))
    for row in lines:
        if len(row) == 1:
            text.write(f"{row[0]}\n")
        else:
            writer.writerow(row)
    return text.getvalue().encode(choose.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), edges


@pytest.mark.parametrize("first_seed", [0, 100])
def test_no_combination_is_misread(read, first_seed):
    for seed in range(first_seed, first_seed + 100):
        content, edges = saved_network(seed)
        try:
            assert read(content).edges == edges, seed
        except EpicordonError as error:
            assert "decimal:" in str(error), seed

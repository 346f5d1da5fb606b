"""Warn of a network whose shape suggests that its file means something else."""

import re

import numpy as np

from epicordon.base.arrays import Mask
from epicordon.base.errors import some_of
from epicordon.ingest.layouts.rows import EdgeRows
from epicordon.ingest.summary import Summary

_BATCH = 50_000
_PLACEHOLDER = re.compile(r"-\d+|9{4,}\d?")


def warn_of_doubtful_flow(rows: EdgeRows, direction_is_known: bool, summary: Summary) -> None:
    """The rows must be merged and sorted."""
    between = rows.sources != rows.targets
    if between.sum() < 3:
        return
    sends, receives = np.zeros((2, len(rows.ids)), dtype=bool)
    sends[rows.sources] = receives[rows.targets] = True
    if _has_return_edge(rows, between):
        if not (sends & receives).all():
            _warn_of_catch_alls(rows, sends, receives, summary)
    elif direction_is_known:
        return
    elif not (sends & receives).any():
        summary.warn(
            "direction",
            "No node is both a source and a target. Check that `columns` has the two ends, and "
            "that both use the same ids. If they are two kinds of node, set `directed` to say "
            "whether infection passes one way only.",
        )
    else:
        # Contacts are often listed once for each pair, and nothing in a plain table says so.
        summary.warn(
            "direction",
            "No edge has one going back. If each edge stands for both directions, add "
            "`directed: false`. `directed: true` confirms that they are one-way.",
        )


def _warn_of_catch_alls(rows: EdgeRows, sends: Mask, receives: Mask, summary: Summary) -> None:
    """Codes such as "abroad" or "all moves" stand at one end only, opposite nearly every node."""
    suspects = []
    for ends, one_sided, opposite in (
        (rows.targets, ~sends, sends),
        (rows.sources, ~receives, receives),
    ):
        nodes = np.flatnonzero(one_sided)
        partners = np.bincount(ends, minlength=len(sends))[nodes]
        share = np.bincount(ends, rows.weights, len(sends))[nodes] / rows.weights.sum()
        faces_all = partners >= max(3, 0.8 * opposite.sum())
        # Beside one large total, the small codes of the same shape are no places either.
        large = faces_all & (share[faces_all] >= 0.1).any()
        suspects += [
            node
            for node, is_large in zip(rows.ids.take(nodes).to_pylist(), large, strict=True)
            if is_large or (_PLACEHOLDER.fullmatch(node) and not _has_neighbouring_id(rows, node))
        ]
    if suspects:
        summary.warn(
            "doubtful nodes",
            f"Only one end of the edges ever has {some_of(suspects)}, which may stand for a total "
            "or for no place. List what is not a place under `drop_nodes`.",
            len(suspects),
        )


def _has_neighbouring_id(rows: EdgeRows, node: str) -> bool:
    """Whether 9999 is only one of many nodes that are numbered in turn."""
    return int(node) > 0 and rows.ids.index(str(int(node) // 10 * 10 - 1)).as_py() >= 0


def _has_return_edge(rows: EdgeRows, between: Mask) -> bool:
    size = np.int64(len(rows.ids))
    pairs = rows.sources * size + rows.targets
    # In a real network the first batch has one.
    for start in range(0, len(rows), _BATCH):
        batch = slice(start, start + _BATCH)
        back = (rows.targets[batch] * size + rows.sources[batch])[between[batch]]
        if (pairs.take(np.searchsorted(pairs, back), mode="clip") == back).any():
            return True
    return False

"""Union-find over numbered nodes. A parent always has a lower number than its child."""

import numpy as np

from .._core import Image
from .._kernels.compiler import helper, kernel


def connect(count: int, first: Image, second: Image) -> Image:
    """The connected components of a graph, numbered from 0 in the order of their first nodes."""
    parents = np.arange(count, dtype=np.int32)
    _connect(np.stack([first, second], 1).astype(np.int32), parents)
    return parents


@kernel
def _connect(pairs: Image, parents: Image) -> None:
    for index in range(len(pairs)):
        first, second = root(parents, pairs[index, 0]), root(parents, pairs[index, 1])
        parents[max(first, second)] = min(first, second)
    number_sets(parents)


@helper
def root(parents: Image, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@helper
def number_sets(parents: Image) -> None:
    """Replace each node's parent by the number of its set."""
    count = 0
    for node in range(len(parents)):
        if parents[node] == node:
            parents[node] = count
            count += 1
        else:
            parents[node] = parents[parents[node]]

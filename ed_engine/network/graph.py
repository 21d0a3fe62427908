"""What the lines join, whatever their reactances."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order

from ed_engine.model import Flags, Ints


def islands(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """Each bus's island, counted from 0."""
    joined = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(bus_count, bus_count))
    return np.asarray(connected_components(joined, directed=False)[1], dtype=np.int64)


def bridges(bus_count: int, from_bus: Ints, to_bus: Ints) -> Flags:
    """The lines that are in no loop.

    Along a depth-first tree, every other line joins a bus to one of its ancestors. A line of the tree is a bridge
    when it is the only line that leaves the buses below it.
    """
    root = bus_count  # stands above one bus of each island
    firsts = np.unique(islands(bus_count, from_bus, to_bus), return_index=True)[1]
    ends = np.concatenate([from_bus, to_bus, np.full(len(firsts), root)]), np.concatenate([to_bus, from_bus, firsts])
    order, parent = depth_first_order(sparse.csr_array((np.ones(len(ends[0])), ends), shape=(root + 1,) * 2), root)
    rank = np.argsort(order)
    is_downward = rank[from_bus] < rank[to_bus]
    upper, lower = np.where(is_downward, from_bus, to_bus), np.where(is_downward, to_bus, from_bus)
    leaving = (np.bincount(lower, minlength=root + 1) - np.bincount(upper, minlength=root + 1)).tolist()
    for bus, above in zip(order[:0:-1].tolist(), parent[order[:0:-1]].tolist(), strict=True):
        leaving[above] += leaving[bus]
    return np.asarray((parent[lower] == upper) & (np.array(leaving)[lower] == 1))

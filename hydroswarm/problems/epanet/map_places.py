"""Where to draw the nodes of a network whose file gives few coordinates, or none."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet.network import Network

_PIVOTS = 50


def node_places(network: Network) -> Floats:
    """The nodes' coordinates, (nodes, 2). A node that has none stands amid its neighbours."""
    places, ends = network.nodes.places.copy(), network.links.ends
    missing = np.isnan(places[:, 0])
    if missing.mean() > 0.5 or not np.ptp(places[~missing], axis=0).any():
        return _from_distances(network)
    places[missing] = places[~missing].mean(axis=0)
    for _ in range(100 if missing.any() else 0):
        sums = np.zeros_like(places)
        np.add.at(sums, ends.ravel(), places[ends[:, ::-1].ravel()])
        degrees = np.bincount(ends.ravel(), minlength=len(places)).clip(min=1)
        places[missing] = (sums / degrees[:, None])[missing]
    return places


def _from_distances(network: Network) -> Floats:
    """Coordinates from classical scaling of the distances along links to some of the nodes."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    count, (start, end) = len(network.nodes.ids), network.links.ends.T
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(count, count)).tocsr()
    pivots = np.unique(np.linspace(0, count - 1, _PIVOTS).astype(int))
    distances = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    apart = np.isinf(distances)
    squares = np.where(apart, distances[~apart].max() + 1, distances) ** 2
    squares -= squares.mean(axis=0)
    axes, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    places: Floats = axes[:, :2] * np.sqrt(sizes[:2])
    return places

"""Cuts that the plain program lacks, found by maximum flows on a solution of its relaxation."""

import numpy as np

from planner.arrays import Floats
from planner.placement.cuts import minimum_cut
from planner.placement.exact.model import Model

_VIOLATED = 1e-2
_CREEP = 1e-3  # added to each link, so that among equal cuts the one with fewest links is found


def add_connection_cuts(model: Model, values: Floats) -> int:
    """Either a parent link leaves a set of sites, or the sensors outside it cover the target."""
    problem, links = model.problem, model.problem.links
    sites = problem.site_count
    sink, source = problem.station_count, problem.station_count + 1
    gateways = np.arange(sites, sink)
    watchers = problem.cover_from(model.may_sense).tocsc()
    added = 0
    for target, demand in enumerate(problem.demand):
        seen = slice(watchers.indptr[target], watchers.indptr[target + 1])
        seers, share = watchers.indices[seen], np.minimum(watchers.data[seen] / demand, 1)
        tails = np.concatenate([links.source, gateways, np.full(len(seers), source)])
        heads = np.concatenate([links.destination, np.full(len(gateways), sink), seers])
        given = share * values[model.sensor[seers]]
        capacity = np.concatenate([values[model.parent] + _CREEP, np.full(len(gateways), 9), given])
        # The cut nearest the target, and the one nearest the gateways.
        near = minimum_cut(tails, heads, capacity, source, sink, 9)[1]
        far = ~minimum_cut(heads, tails, capacity, sink, source, 9)[1]
        for is_inside in (near, far) if (near != far).any() else (near,):
            leaving, outside = (
                is_inside[links.source] & ~is_inside[links.destination],
                ~is_inside[seers],
            )
            columns = np.concatenate([model.parent[leaving], model.sensor[seers[outside]]])
            weights = np.concatenate([np.ones(leaving.sum()), share[outside]])
            if weights @ values[columns] < 1 - _VIOLATED and not is_inside[gateways].any():
                model.add_cut(columns, weights, 1 - 1e-6)
                added += 1
    return added


def add_second_path_cuts(model: Model, values: Floats) -> int:
    """Any sites that wall a sensor off from the gateways hold two nodes.

    If they wall off every site that sees some target, they do so whichever sensor is chosen.
    """
    problem, links, count = model.problem, model.problem.links, model.problem.site_count
    # Vertices: each site's entrance, each one's exit, and the gateways.
    sites, sink = np.arange(count), 2 * count
    is_inner = links.destination < count
    is_beside = problem.mask(links.source[~is_inner])
    tails = np.concatenate([sites, count + links.source[is_inner], count + sites[is_beside]])
    heads = np.concatenate(
        [count + sites, links.destination[is_inner], np.full(is_beside.sum(), sink)]
    )
    capacity = np.concatenate([values[model.node] + _CREEP, np.full(len(tails) - count, 9)])
    cover = problem.cover_from(model.may_sense)
    walls = set()
    for sensor in np.flatnonzero((values[model.sensor] > _VIOLATED) & ~is_beside).tolist():
        near = minimum_cut(tails, heads, capacity, count + sensor, sink, 9)[1]
        far = ~minimum_cut(heads, tails, capacity, sink, count + sensor, 9)[1]
        for is_inside in (near, far):
            wall = np.flatnonzero(is_inside[:count] & ~is_inside[count:sink])
            is_certain = (~is_inside[count:sink] @ cover < problem.demand - 1e-6).any()
            wanted = 2 if is_certain else 2 * values[model.sensor[sensor]]
            if values[model.node[wall]].sum() < wanted - _VIOLATED:
                walls.add((tuple(wall), None if is_certain else sensor))
    for members, walled in sorted(walls, key=str):
        columns = model.node[list(members)]
        if walled is None:
            model.add_cut(columns, np.ones(len(columns)), 2)
        else:
            model.add_cut(
                np.append(columns, model.sensor[walled]), np.append(np.ones(len(columns)), -2), 0
            )
    return len(walls)

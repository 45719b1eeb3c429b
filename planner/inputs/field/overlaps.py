"""Polygons that change nothing where they lie, and so were probably meant otherwise."""

import numpy as np

from planner.arrays import Floats
from planner.inputs.field.areas import Area
from planner.inputs.tables import Table

_MOST_OUTER_POLYGONS = 100  # trying every pair would take too long on a map of parcels


def inner_polygon_notes(table: Table, boundary: Area, zones: list[Area]) -> list[str]:
    """A pond drawn inside the farm adds no ground, and is not a hole either."""
    import shapely

    rows, shapes = list(boundary.shapes), list(boundary.shapes.values())
    tree = shapely.STRtree(shapes)
    inner: set[int] = set()
    for outer in np.argsort(-shapely.area(shapes))[:_MOST_OUTER_POLYGONS]:
        covered = tree.query(shapes[outer], predicate="covers")
        inner.update(i for i in covered if shapes[i].area < 0.99 * shapes[outer].area)
    for index in sorted(inner):
        if not any(zone.ground.covers(shapes[index]) for zone in zones):
            message = (
                "this polygon lies inside another, so nodes may stand in it too. "
                "To keep them out, name it under 'exclusions'."
            )
            return [str(table.error(rows[index], message))]
    return []


def idle_zone_notes(
    tables: list[Table], zones: list[Area], boundary: Area | None, sites_m: Floats
) -> list[str]:
    """A pond between listed sites bars none, but it is plainly in the right place."""
    if not zones:
        return []
    import shapely

    grounds = [shapely.multipoints(sites_m).convex_hull, *([boundary.ground] if boundary else [])]
    return [
        f"{table.path}: it lies outside the field, so it excludes nothing. "
        "Check its coordinates, and that it is the right file."
        for table, zone in zip(tables, zones, strict=True)
        if not any(map(zone.ground.intersects, grounds))
    ]

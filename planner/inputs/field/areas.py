"""The ground that a file's outlines enclose, on the field's plane."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats
from planner.inputs.field.outlines import Outlines, Shape

_MAX_GAP_SHARE = 0.05  # of a line's length, between its ends, for it to count as closed
_MAX_TANGLES = 100_000  # pairs of edges that come close; mending takes time for each
_EDGES_AT_ONCE = 50
_ON_EDGE_M = 0.001  # absorbs the rounding of a point that was put on an edge


@dataclass(frozen=True)
class Area:
    ground: Any  # a shapely Polygon or MultiPolygon
    notes: list[str]
    shapes: dict[int, Any] = field(default_factory=dict)  # its polygons, by their first rows

    def holds(self, xy_m: Floats) -> Bools:
        """Its edges included."""
        import shapely

        shapely.prepare(self.ground)
        return np.asarray(shapely.dwithin(self.ground, shapely.points(xy_m), _ON_EDGE_M))

    def rings_m(self) -> list[Floats]:
        import shapely

        return [np.array(r.coords) for r in shapely.get_rings(shapely.get_parts(self.ground))]


def join_areas(areas: list[Area]) -> Area:
    import shapely

    notes = [note for area in areas for note in area.notes]
    return Area(shapely.union_all([area.ground for area in areas]), notes)


def make_area(outlines: Outlines, corners_m: Floats) -> Area:
    table = outlines.layer.table
    open_lines = [s for s in outlines.shapes if s.is_line and not _closes(corners_m[s.rings[0]])]
    if len(open_lines) == len(outlines.shapes):
        ring = open_lines[0].rings[0]
        raise table.error(
            ring.start,
            f"this line is not closed: its ends are {_gap_m(corners_m[ring]):,.0f} m apart. "
            "End it where it starts, or draw a polygon.",
        )
    skipped = {shape.rings[0].start for shape in open_lines}
    closed = [shape for shape in outlines.shapes if shape.rings[0].start not in skipped]
    parts = {shape.rings[0].start: _enclose(outlines, shape, corners_m) for shape in closed}
    area = join_areas(list(parts.values()))
    notes = outlines.notes + area.notes[:1]
    if skipped:
        message = "lines that are not closed enclose nothing, and were skipped."
        notes.append(str(table.error(min(skipped), message)))
    return Area(area.ground, notes, {row: part.ground for row, part in parts.items()})


def _gap_m(line_m: Floats) -> float:
    return float(np.hypot(*(line_m[-1] - line_m[0])))


def _closes(line_m: Floats) -> bool:
    length_m = np.hypot(*np.diff(line_m, axis=0).T).sum()
    return len(line_m) > 3 and bool(_gap_m(line_m) <= _MAX_GAP_SHARE * length_m)


def _enclose(outlines: Outlines, shape: Shape, corners_m: Floats) -> Area:
    outline, *holes = (_fill(outlines, ring.start, corners_m[ring]) for ring in shape.rings)
    if not holes:
        return outline
    gaps = join_areas(holes)
    ground = outline.ground.difference(gaps.ground)
    if ground.is_empty or not all(outline.ground.intersects(hole.ground) for hole in holes):
        raise outlines.layer.table.error(
            shape.rings[0].start,
            "this polygon's holes are not inside its first ring. Put the outline first, "
            "and make separate areas separate polygons.",
        )
    return Area(ground, outline.notes + gaps.notes)


def _fill(outlines: Outlines, row: int, ring_m: Floats) -> Area:
    import shapely

    table = outlines.layer.table
    if shapely.multipoints(ring_m).convex_hull.area < _ON_EDGE_M:
        raise table.error(
            row, "this outline encloses nothing. Give at least three corners that are not in line."
        )
    polygon = shapely.Polygon(ring_m)
    if polygon.is_valid:
        return Area(polygon, [])
    # A walked or drawn line crosses itself by a slip of the hand. Typed corners that cross are
    # in the wrong order, and mending those would lose half of the ground.
    if not outlines.layer.is_drawn or _is_tangled(ring_m):
        raise table.error(
            row,
            "this outline crosses itself. Give its corners in order around the edge; in a table, "
            "tell polygons apart with a 'zone' column.",
        )
    faces = shapely.polygonize(shapely.get_parts(shapely.union_all([polygon.exterior])))
    if faces.is_empty:
        raise table.error(row, "this outline only retraces itself. Draw it around the ground.")
    note = table.error(row, "this outline crosses itself. All that it encloses was taken.")
    return Area(shapely.union_all(shapely.get_parts(faces)), [str(note)])


def _is_tangled(ring_m: Floats) -> bool:
    import shapely

    edges = shapely.linestrings(np.stack([ring_m, np.roll(ring_m, 1, axis=0)], axis=1))
    tree = shapely.STRtree(edges)
    pairs = -3 * len(edges)  # each edge meets itself and its neighbours
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        pairs += tree.query(edges[start : start + _EDGES_AT_ONCE]).shape[1]
        if pairs > _MAX_TANGLES:
            return True
    return False

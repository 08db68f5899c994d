"""The area that each depot serves: all ground that is nearer to its customers than to others'."""

import numpy as np

from ttp._common.optional import require
from ttp._common.types import Array, Floats, Ints

MOST_POINTS = 30_000  # of more customers, one stands for each cell of a grid
MARGIN = 0.03  # round the outermost, as a share of the whole width


def catchments(points: Floats, depots: Ints, in_degrees: bool) -> tuple[Ints, Array]:
    """The depots that serve any of these points, and their areas. -1 stands for no depot."""
    shapely, origin, stretch = require("shapely", "catchment areas", "geo"), points[:1], np.ones(2)
    if not (depots >= 0).any():
        return depots[:0], np.empty(0, object)
    points = points - origin
    if in_degrees:
        points[:, 0] -= 360 * np.rint(points[:, 0] / 360)
        stretch[0] = max(np.cos(np.radians(origin[0, 1] + points[:, 1].mean())), 0.1)
    points *= stretch
    width = np.ptp(points, axis=0).max() or (1e-3 if in_degrees else 1)
    cells = 2**26
    while (
        len(kept := np.unique(np.rint(points * (cells / width)) @ [1, 1j], True)[1]) > MOST_POINTS
    ):
        cells = min(cells * 3 // 4, 2048)
    seeds = shapely.multipoints(points[kept])
    frame = shapely.buffer(shapely.convex_hull(seeds), MARGIN * width, quad_segs=4)
    tiles = shapely.get_parts(
        shapely.voronoi_polygons(seeds, extend_to=frame) if len(kept) > 1 else frame
    )
    is_crossed = ~shapely.is_valid(tiles)
    tiles[is_crossed] = shapely.make_valid(tiles[is_crossed])
    seed, tile = shapely.STRtree(tiles).query(shapely.points(points[kept]), "intersects")
    order = np.argsort(depots[kept[seed]], kind="stable")
    found, starts = np.unique(depots[kept[seed]][order], return_index=True)
    groups = np.split(tiles[tile[order]], starts[1:])
    areas = np.array([shapely.union_all(each) for each in groups], object)
    areas = shapely.transform(shapely.intersection(areas, frame), lambda xy: xy / stretch + origin)
    return found[found >= 0], shapely.buffer(areas[found >= 0], 0)

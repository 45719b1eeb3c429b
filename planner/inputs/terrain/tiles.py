"""One elevation file's heights at given places: GeoTIFF, SRTM .hgt, or matplotlib's sample."""

import gzip
import io
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from planner.arrays import Floats
from planner.errors import InputError
from planner.files import MEGABYTE, read_bytes

_SAMPLE = "jacksboro_fault_dem.npz"
_DEGREE_M = 111_200
_HGT_SIDES = (1201, 3601)
_MAX_HGT_BYTES = 30 * MEGABYTE
_MOST_CELLS_READ = 25_000_000
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PLAUSIBLE_M = (-500, 9000)  # anything else marks a void, as -32768 does
_FOOT_M = 0.3048


@dataclass(frozen=True)
class Tile:
    cell_m: float
    heights_m: Callable[[Floats], Floats]  # from rows of lat, lon; NaN where it has none


def open_tile(path: Path) -> Tile:
    with suppress(OSError), path.open("rb") as file:  # `_hgt` says why it cannot be read
        if file.read(4) in _TIFF_MARKS:
            return _geotiff(path)
    if path.name == _SAMPLE and path.is_file():
        with np.load(path) as sample:
            grid_m, step_deg = sample["elevation"], float(sample["dy"])
            north, west = float(sample["ymin"]), float(sample["xmin"])  # so it names its edges
        return _graticule(lambda: grid_m, north, west, step_deg, 0.5)
    return _hgt(path)


def _hgt(path: Path) -> Tile:
    """Big-endian metres, north row first. Only the name tells where its south-west corner is."""
    name, data = _unpack(path)
    side = math.isqrt(len(data) // 2)
    if side not in _HGT_SIDES or len(data) != 2 * side**2:
        raise InputError(
            f"{path}: not a GeoTIFF, nor a whole SRTM .hgt tile of 1201 or 3601 heights a side. "
            "Download it again, or export it as a GeoTIFF."
        )
    corner = re.search(r"([NS])(\d\d)([EW])(\d\d\d)", name.upper())
    if corner is None:
        raise InputError(
            f"{path}: only its name tells where a .hgt tile lies. Restore it, such as N36W085.hgt."
        )
    south = int(corner[2]) * (1 if corner[1] == "N" else -1)
    west = int(corner[4]) * (1 if corner[3] == "E" else -1)

    # Read again when it is needed, so that many tiles are never in memory together.
    def read() -> Any:
        return np.frombuffer(_unpack(path)[1], ">i2").reshape(side, side)

    return _graticule(read, south + 1, west, 1 / (side - 1), 0)


def _unpack(path: Path) -> tuple[str, bytes]:
    """Tiles are downloaded zipped or gzipped. The name is the one that gives the place."""
    data = read_bytes(path, _MAX_HGT_BYTES)
    try:
        if data.startswith(b"\x1f\x8b"):
            return path.name, gzip.GzipFile(fileobj=io.BytesIO(data)).read(_MAX_HGT_BYTES)
        if data.startswith(b"PK\3\4"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for name in archive.namelist():
                    if name.lower().endswith(".hgt") and not name.startswith("__MACOSX"):
                        return name, archive.open(name).read(_MAX_HGT_BYTES)
            raise InputError(f"{path}: there is no .hgt tile in it. Unpack it, and name the file.")
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: the archive is damaged. Download it again.") from None
    return path.name, data


def _graticule(
    read: Callable[[], Any], north: float, west: float, step_deg: float, inset_cells: float
) -> Tile:
    def heights_m(lat_lon: Floats) -> Floats:
        east_deg = (lat_lon[:, 1] - west + 180) % 360 - 180
        cells = np.array([north - lat_lon[:, 0], east_deg]) / step_deg - inset_cells
        return _interpolate(read().astype(np.float32), cells)

    return Tile(step_deg * _DEGREE_M, heights_m)


def _geotiff(path: Path) -> Tile:
    from pyproj import CRS, Transformer

    def read_header(raster: Any) -> tuple[Any, Any]:
        if raster.crs is None or raster.transform.is_identity:
            raise InputError(f"{path}: this TIFF does not say where it lies. Export a GeoTIFF.")
        if raster.count >= 3 and raster.dtypes[0] == "uint8":
            raise InputError(
                f"{path}: this is a picture, not heights. Download the elevation model."
            )
        crs = CRS.from_user_input(raster.crs)
        if not (crs.is_geographic or crs.is_projected):
            raise InputError(f"{path}: its coordinates are local. Export it in UTM or in degrees.")
        return crs, min(raster.res)

    crs, cell = _with_raster(path, read_header)
    unit_m = _DEGREE_M if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    to_raster = Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)

    def heights_m(lat_lon: Floats) -> Floats:
        x, y = to_raster.transform(lat_lon[:, 1], lat_lon[:, 0])
        return np.asarray(_with_raster(path, lambda raster: _sample_raster(raster, crs, x, y)))

    return Tile(cell * unit_m, heights_m)


def _sample_raster(raster: Any, crs: Any, x: Floats, y: Floats) -> Floats:
    """Only the window that is needed is read, thinned if it is very large."""
    inverse = ~raster.transform
    with np.errstate(invalid="ignore"):
        cells = np.array([inverse[3:6], inverse[:3]]) @ np.array([x, y, np.ones(len(x))])
    size = np.array(raster.shape)[:, None]
    inside = cells[:, ((cells >= 0) & (cells <= size)).all(axis=0)]
    if not inside.size:
        return np.full(len(x), np.nan)
    low = np.maximum(inside.min(axis=1).astype(int) - 1, 0)
    high = np.minimum(inside.max(axis=1).astype(int) + 2, size[:, 0])
    thinning = max(math.sqrt((high - low).prod() / _MOST_CELLS_READ), 1)
    shape = np.ceil((high - low) / thinning).astype(int)
    window = tuple(zip(low.tolist(), high.tolist(), strict=True))
    values = raster.read(1, window=window, out_shape=tuple(shape), masked=True)
    heights = values.astype(np.float32).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    units = [raster.units[0] or "", *(axis.unit_name for axis in crs.axis_info[2:])]
    if re.search(r"foot|feet|ft", " ".join(units).lower()):
        heights *= _FOOT_M
    return _interpolate(heights, (cells - low[:, None]) * (shape / (high - low))[:, None] - 0.5)


def _with_raster(path: Path, use: Callable[[Any], Any]) -> Any:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{path}: reading a GeoTIFF needs rasterio. Run `pip install rasterio` in sunmesh's "
            "environment, or use SRTM .hgt tiles."
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # Other drivers can name further files, or addresses on the network.
            with rasterio.open(path.resolve(), driver="GTiff") as raster:
                return use(raster)
    except rasterio.errors.RasterioError:
        raise InputError(f"{path}: this GeoTIFF is damaged. Download it again.") from None


def _interpolate(grid_m: Any, cells: Floats) -> Floats:
    """`cells` are rows and columns, whole at a cell's middle."""
    grid_m[~((grid_m > _PLAUSIBLE_M[0]) & (grid_m < _PLAUSIBLE_M[1]))] = np.nan
    is_inside = ((cells >= -0.5) & (cells <= np.array(grid_m.shape)[:, None] - 0.5)).all(axis=0)
    heights_m = np.full(cells.shape[1], np.nan)
    heights_m[is_inside] = map_coordinates(grid_m, cells[:, is_inside], order=1, mode="nearest")
    return heights_m

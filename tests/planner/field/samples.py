"""Files of points and polygons, written as other programs write them."""

import io
import json
import zipfile

import openpyxl
import pytest

from planner import InputError
from planner.inputs.field.files import FieldFiles
from planner.inputs.field.read import read_field

ORIGIN = "id,x_m,y_m\ng,0,0\n"
NEAR_TURIN = "id,lat,lon\ng,45,7\n"


def read(folder, others=ORIGIN, exclusions=(), **keys):
    """The files' keys take their content. No name has an ending that tells its format."""

    def save(name, content):
        content, part = content if isinstance(content, tuple) else (content, "")
        name += ".dat" if part else ""
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name + part

    for role in ("sites", "targets", "gateways", "boundary"):
        if role in keys:
            keys[role] = save(role, keys[role])
    keys = dict.fromkeys(("targets", "gateways"), save("others", others)) | keys
    zones = [save(f"zone{index}", content) for index, content in enumerate(exclusions)]
    return read_field(FieldFiles(exclusions=zones, **keys), folder)


def refusal(folder, *arguments, **keys):
    with pytest.raises(InputError) as refused:
        read(folder, *arguments, **keys)
    assert str(refused.value).startswith(str(folder))
    return str(refused.value).replace(f"{folder}/", "")


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(edit=None, **sheets):
    """A cell may be a pair of its value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, start=1):
            for column, cell in enumerate(cells, start=1):
                value, style = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(row, column, value)
                written.number_format = style or written.number_format
    if edit:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def with_sheet_xml(data, old, new):
    members = unzipped(data)
    assert old in members["xl/worksheets/sheet1.xml"]
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(old, new)
    return zipped(members)


def feature(kind, coordinates, id=None, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "id": id, "properties": properties, "geometry": geometry}


def geojson(*features, **members):
    collection = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(collection, ensure_ascii=False)


def kml(*placemarks, encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n'
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(placemarks)}</Document></kml>'
    )


def pin(name, coordinates, more=""):
    point = f"<Point><coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{more}{point}</Placemark>"


def kml_polygon(outline, *holes, name=""):
    def ring(side, corners):
        text = "\n".join(f"{lon},{lat},0" for lon, lat in corners)
        inner = f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"
        return f"<{side}BoundaryIs>{inner}</{side}BoundaryIs>"

    rings = ring("outer", outline) + "".join(ring("inner", hole) for hole in holes)
    return f"<Placemark><name>{name}</name><Polygon>{rings}</Polygon></Placemark>"


def gpx(body, version="1.1"):
    namespace = f"http://www.topografix.com/GPX/{version.replace('.', '/')}"
    return f'<gpx version="{version}" creator="test" xmlns="{namespace}">{body}</gpx>'


def track(corners):
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lon, lat in corners)
    return gpx(f"<trk><trkseg>{points}</trkseg></trk>")


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def corner_table(corners, header="x_m,y_m"):
    return "\n".join([header, *(",".join(map(str, corner)) for corner in corners)])

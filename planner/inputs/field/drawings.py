"""Telling GeoJSON, KML, KMZ and GPX from each other and from tables, by their content."""

import re
from dataclasses import replace

from planner.errors import InputError, list_some
from planner.files import decode_text
from planner.inputs.archives import is_archive, unpack
from planner.inputs.field.features import Drawing, Feature
from planner.inputs.field.geojson import read_geojson
from planner.inputs.field.gpx import read_gpx
from planner.inputs.field.kml import read_kml
from planner.inputs.markup import check_tags, parse_xml
from planner.inputs.sheets import Source

# More than one character is asked for, because a table's title may start with a bracket.
_JSON = re.compile(rb"""\{\s*(["'}/]|\w+\s*:)|\[\s*[{\[\]]""")
_XML = re.compile(rb"<([?!]|(\w+:)?(kml|gpx|document|folder|placemark|html|table)\b)", re.I)


def read_drawing(source: Source) -> Drawing | None:
    """None for a file that can only be a table."""
    drawing = _parse(source)
    if drawing is None or not source.part:
        return drawing
    wanted = source.part.lower()
    features = [f for f in drawing.features if wanted in map(str.lower, _names(f))]
    if not features:
        names = dict.fromkeys(name for f in drawing.features for name in _names(f) if name)
        raise InputError(
            f"{source.path}: nothing in it is called '{source.part}'. "
            f"Remove that from the file's name, or choose from: {list_some(names)}."
        )
    return replace(drawing, features=features)


def _parse(source: Source) -> Drawing | None:
    path, data = source.path, source.data
    if is_archive(data):
        members = unpack(path, data, (".kml",))
        # macOS adds a hidden twin of each file that it packs.
        documents = [part for name, part in members.items() if not name.startswith("__MACOSX")]
        check_tags(path, documents)
        roots = [parse_xml(path, document, source.code_page) for document in documents]
        return read_kml(path, roots) if roots else None
    # Without zeros and byte-order marks, ASCII looks the same in every encoding.
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").lstrip()
    if _JSON.match(head):
        return read_geojson(path, decode_text(path, data, source.code_page))
    if not _XML.match(head):
        return None
    root = parse_xml(path, data, source.code_page)
    if root.tag == "gpx":
        return read_gpx(path, root)
    if root.tag in ("kml", "document", "folder", "placemark"):
        return read_kml(path, [root])
    raise InputError(
        f"{path}: this is <{root.tag[:40]}> markup, not KML or GPX. "
        "Save it as CSV, xlsx, GeoJSON, KML or GPX."
    )


def _names(feature: Feature) -> tuple[str, ...]:
    named = (value for key, value in feature.properties.items() if key.lower() == "name")
    return (*feature.folders, *named, feature.name)

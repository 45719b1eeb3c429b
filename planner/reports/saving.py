"""Tables and plots, as files or within a page."""

import base64
import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from planner.files import write_atomically


def write_table(rows: Sequence[Mapping[str, object]], path: Path) -> Path:
    """A list stands in one cell, with spaces between its items."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(" ".join(map(str, v)) if isinstance(v, list) else v for v in row.values())
    write_atomically(path, text.getvalue())
    return path


def as_data_uri(figure: Figure, dpi: int) -> str:
    """For a page that must stand alone."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dpi, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def write_picture(figure: Figure, path: Path) -> Path:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    write_atomically(path, picture.getvalue())
    return path

"""How every page is rendered: values are escaped, and a misspelt name is an error."""

from pathlib import Path

import jinja2


def load_templates(*folders: Path) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )

"""Users' text in a CSV file."""

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def text_cell(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula.

    One that is set up for semicolons starts a new cell after each, so those are guarded too.
    """
    return ";".join(
        "'" + part if part.lstrip(' "').startswith(_FORMULA_MARKS) else part
        for part in text.split(";")
    )

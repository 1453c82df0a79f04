"""Numbers as text, with the decimals that a demographer expects."""

from collections.abc import Mapping

from modeltables.table.arrays import Array, Columns
from modeltables.table.figures import decimals_of

_STYLES = {
    **dict.fromkeys(("alpha", "beta", "c", "d", "survival"), ".6f"),
    **dict.fromkeys(("expected", "deviance", "freedom"), ".1f"),
    "residual": ".5f",
    **dict.fromkeys(("observed", "deaths", "population", "exposure"), ".10g"),
}
RANKING_STYLES = {"error": ".4f", "years_error": ".3f"}


def style_of(name: str, values: Array, styles: Mapping[str, str] | None = None) -> str:
    """The format of a column's numbers. `styles` outrank the usual ones."""
    if values.dtype.kind != "f":
        return ""
    decimals = decimals_of(name)
    usual = _STYLES.get(name, ".6g") if decimals is None else f".{decimals}f"
    return (styles or {}).get(name, usual)


def as_texts(name: str, values: Array, styles: Mapping[str, str] | None = None) -> list[str]:
    """The cells of a column, with a dash for no value."""
    style = style_of(name, values, styles)
    return ["-" if v is None or v != v else format(v, style) for v in values.tolist()]


def aligned(columns: Columns, styles: Mapping[str, str] | None = None) -> list[str]:
    """Lines of text, with numbers to the right and words to the left."""
    padded = []
    for name, values in columns.items():
        cells = [_one_line(name), *as_texts(name, values, styles)]
        is_numeric = values.dtype.kind in "fiu"
        if not is_numeric:
            cells = list(map(_one_line, cells))
        width = max(map(len, cells))
        padded.append([cell.rjust(width) if is_numeric else cell.ljust(width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())

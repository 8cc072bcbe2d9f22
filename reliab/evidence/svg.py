"""Plots as SVG that can stand inside a page."""

import io
import re
import warnings

from reliab.quantities.wording import printable
from reliab.report import Plot
from reliab.report.style import plot_style


def inline_svg(plot: Plot, prefix: str) -> str:
    """`prefix` keeps the identifiers of several plots on one page apart."""
    stream = io.StringIO()
    with plot_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        plot.figure().savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = printable(stream.getvalue())
    svg = svg[svg.index("<svg") :]
    # Only inside tags: users' text, in which "<" and ">" are escaped, stays as it is.
    return re.sub(r"<[^>]+>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0]), svg)

"""Filling a template, and inlining all that it needs."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ed_engine.model import DispatchError

_HERE = Path(__file__).parent
_PLOTLY_GOES_HERE = b"<script>/* plotly */</script>"


def render_page(template: Path, *, title: str, plotly_file: str = "", **context: Any) -> bytes:
    """The template extends base.html, and may import the macros of parts.html. Every value is escaped.

    The page holds Plotly, unless it is to load it from `plotly_file`, beside it.
    """
    environment = Environment(
        loader=FileSystemLoader([template.parent, _HERE]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # each template is used once, and folding its constants takes longer than that
    )
    style, script = ((_HERE / name).read_text(encoding="utf-8") for name in ("page.css", "page.js"))
    context |= {"title": title, "style": style, "script": script, "plotly_file": plotly_file}
    page = environment.get_template(template.name).render(context).encode(errors="replace")
    if plotly_file:
        return page
    before, _, after = page.rpartition(_PLOTLY_GOES_HERE)
    return b"".join([before, b"<script>", plotly_script(), b"</script>", after])


def plotly_script() -> bytes:
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise DispatchError("Plotly draws the charts, and is not installed. Run: pip install plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()

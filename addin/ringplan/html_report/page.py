"""Fill the templates, and put the styles, the scripts and the data into the one file."""

import base64
import functools
import hashlib
from collections.abc import Iterable
from importlib import resources

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ringplan.html_report.figures import number
from ringplan.html_report.network import Numbers, network_data
from ringplan.html_report.views import Comparison, design_views
from ringplan.model.problems import grouped
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.cautions import CHECKED, borrowed_designs, cautions
from ringplan.sheets.report.certainty import what_is_known
from ringplan.sheets.report.comparison import overview_of
from ringplan.sheets.report.headlines import headlines
from ringplan.sheets.report.run import Run

_STYLES = ("page", "explorer", "map", "print")
# They are joined into one module. Each uses only what stands before it.
_SCRIPTS = (
    *("elements", "design", "geometry", "layout", "labels", "scenes", "map", "gestures"),
    *("legend", "pieces", "details", "finder", "main"),
)


def report_html(run: Run, title: str) -> bytes:
    """Make the report. ``title`` is the workbook's name, or empty if there is none."""
    overview, numbers = overview_of(run), Numbers(run.plan)
    views = design_views(run, overview, numbers)
    warnings = list(cautions(run))
    notices = [each for each in grouped(run.notices) if each.severity != "warning"]
    style = _joined(f"styles/{name}.css" for name in _STYLES)
    script = _joined(f"scripts/{name}.js" for name in _SCRIPTS)
    template = _environment().get_template("report.html")
    page = template.render(
        title=title,
        run=run,
        overview=overview,
        money=overview.money,
        networks=Comparison(overview.networks, overview.money),
        steps=Comparison(overview.steps, overview.money),
        findings=[each for each in headlines(run) if all(each != w.text for w in warnings)],
        known=what_is_known(run, overview.chosen),
        cautions=warnings,
        notes=[*notices, *borrowed_designs(run)],
        checked=CHECKED,
        what_was_read=account_lines(run.plan),
        views=views,
        ids={name: f"design-{at}" for at, name in enumerate(views, 1)},
        network=network_data(run.plan, numbers),
        style=style,
        script=script,
    )
    return page.encode("utf-8", "replace")  # a cell can hold half of a character


@functools.cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"number": number, "digest": _digest, "grouped": grouped}
    return environment


def _joined(paths: Iterable[str]) -> Markup:
    folder = resources.files(__package__)
    return Markup("\n".join(folder.joinpath(path).read_text("utf-8") for path in paths))


def _digest(text: str) -> str:
    """By this, the page's policy allows its own style and script, and no other."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

"""The templates' environment. Everything that a template prints is escaped."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from pcistream.report import wording
from pcistream.report.glyphs import gauge, sparkline
from pcistream.stats import format_index, format_limit
from pcistream.study.phrases import bounds_label, percent, yield_text


def environment(*packages: str, interactive: bool = False) -> Environment:
    """Templates from the named packages and the report's own."""
    made = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in (*packages, "pcistream.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    made.globals.update(
        STATUS_WORDS=wording.STATUS_WORDS,
        bounds_label=bounds_label,
        gauge=gauge,
        interactive=interactive,
        sparkline=sparkline,
    )
    made.filters.update(
        thousands="{:,.0f}".format,
        facts=wording.facts,
        gate_row=wording.gate_row,
        index=format_index,
        index_rows=wording.index_rows,
        limit=format_limit,
        other_warnings=wording.other_warnings,
        parameters_text=wording.parameters_text,
        percent=percent,
        state_of=wording.state_of,
        verdict_text=wording.verdict_text,
        yield_text=yield_text,
    )
    return made

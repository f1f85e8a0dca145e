"""An analysis in words, for a terminal."""

import math
import textwrap
from typing import TYPE_CHECKING

from pcistream.stats.display import (
    MISSING,
    format_index,
    format_limit,
    format_measure,
    format_ppm,
    format_rate,
)

if TYPE_CHECKING:
    from pcistream.study.analysis import Analysis

_WIDTH = 92
_MARGIN = 10
_RATES = ("yield", "p", "ppm", "DPU", "DPMO")
# Details that have a line of their own below.
_PLACED = (
    *("sigma_within", "sigma_overall", "sigma_within_method", "PC", "PP", "z_bench"),
    *("count", "inspected", "p_value", "n_needed"),
)


def verdict(analysis: "Analysis") -> str:
    """The status, and the comparison that decided it."""
    gate, require = analysis.indices.get(analysis.gate), analysis.require
    if gate is None or analysis.status == "undefined":
        return "undefined"
    estimate, lower, upper = (
        _figure(analysis, analysis.gate, x) for x in (gate.estimate, gate.lower, gate.upper)
    )
    name = analysis.gate if estimate == MISSING else f"{analysis.gate} {estimate}"
    required = f"the required {format_limit(require)}"
    if analysis.status == "capable":
        return f"capable: {name} is at least {lower}, which meets {required}"
    if analysis.status == "not_capable":
        return f"not capable: {name} is at most {upper}, below {required}"
    if MISSING in (lower, upper):
        limit = f"least {lower}" if upper == MISSING else f"most {upper}"
        return f"inconclusive: {name} is at {limit}, which does not settle {required}"
    return f"inconclusive: {name} could be {lower} to {upper}, on either side of {required}"


def bounds_label(confidence: float, two_sided: bool) -> str:
    """Which kind of bounds a display shows."""
    level = f"{format_limit(round(100 * confidence, 10))}%"
    return f"a two-sided {level} interval" if two_sided else f"one-sided {level} bounds"


def summary(analysis: "Analysis", stability: str = "") -> str:
    """What `print(analysis)` shows, with a sentence on stability if there is one."""
    head = verdict(analysis)
    lines = [printable(analysis.name)] if analysis.name else []
    lines += _labelled("Verdict", f"{head[0].upper()}{head[1:]}.{_proof(analysis)}")
    lines += _labelled("Model", f"{analysis.model or 'none'}. {analysis.reason}")
    lines += _labelled("Fit", _parameters(analysis))
    lines += _labelled("Data", _data(analysis))
    lines += _labelled("Spec", _spec(analysis))
    lines += _sigmas(analysis) + _ppm(analysis) + _labelled("Stability", stability)
    if analysis.indices:
        lines += ["", *_table(analysis)]
    if analysis.warnings:
        lines.append("")
    for warning in analysis.warnings:
        lines += _labelled("Warning", warning)
    return "\n".join(lines)


def printable(text: str) -> str:
    """Text from a file or a plugin, with its control characters spelt out."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def _labelled(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=label.ljust(_MARGIN),
        subsequent_indent=" " * _MARGIN,
        break_on_hyphens=False,
    )


def _number(analysis: "Analysis", name: str) -> float:
    value = analysis.details.get(name, math.nan)
    return math.nan if isinstance(value, str) else value


def _proof(analysis: "Analysis") -> str:
    """What it would take to prove the requirement."""
    if analysis.status != "inconclusive":
        return ""
    ways = []
    if math.isfinite(analysis.min_estimate):
        ways.append(f"an estimate of {_figure(analysis, analysis.gate, analysis.min_estimate)}")
    if (needed := _number(analysis, "n_needed")) < 1e9:
        unit = "units" if "yield" in analysis.indices else "values"
        step = 10 ** max(0, len(f"{needed:.0f}") - 3)  # three digits are as many as are known
        needed = math.ceil(needed / step) * step
        ways.append(f"about {needed:,.0f} {unit} like these")
    return f" Proof would take {', or '.join(ways)}." if ways else ""


def _parameters(analysis: "Analysis") -> str:
    return ", ".join(
        f"{name} {value if isinstance(value, str) else format(value, 'z.4g')}"
        for name, value in analysis.details.items()
        if name not in _PLACED and "_ppm_" not in name
    )


def _data(analysis: "Analysis") -> str:
    text = f"{analysis.n:,} value{'' if analysis.n == 1 else 's'}"
    if analysis.subgroups is not None and analysis.n:
        text += f" in {analysis.subgroups[-1] + 1:,} subgroups"
    if "yield" in analysis.indices:
        count, inspected = _number(analysis, "count"), _number(analysis, "inspected")
        return f"{text}, counting {count:,.0f} in {inspected:,.10g} units inspected"
    return f"{text}, mean {format_measure(analysis.mean, analysis.sd)}"


def _spec(analysis: "Analysis") -> str:
    spec = analysis.spec
    named = {
        "natural lower boundary": spec.lower_boundary,
        "LSL": spec.lsl,
        "target": spec.target,
        "USL": spec.usl,
        "natural upper boundary": spec.upper_boundary,
    }
    return ", ".join(f"{name} {format_limit(x)}" for name, x in named.items() if x is not None)


def _sigmas(analysis: "Analysis") -> list[str]:
    """Each sigma with its estimator, so that a reader can tell why a spreadsheet differs."""
    overall, within = _number(analysis, "sigma_overall"), _number(analysis, "sigma_within")
    if not overall > 0:
        return []
    if math.isnan(within):
        lines = _labelled("Sigma", f"overall {format_measure(overall)} (sample sd, n - 1)")
        if "CNpk" in analysis.indices:
            low, high = (f"{100 * q:g}%" for q in analysis.method.quantiles)
            width = format_measure(_number(analysis, "PP"))
            text = f"Pp and CNp use the model's {low} and {high} points, {width} apart"
            lines += _labelled("", text)
        return lines
    estimator = analysis.details.get("sigma_within_method", "the model's")
    return [
        *_labelled("Sigma", f"within {format_measure(within)} ({estimator}), for the Cp family"),
        *_labelled(
            "", f"overall {format_measure(overall)} (sample sd, n - 1), for the Pp and Cpm families"
        ),
    ]


def _ppm(analysis: "Analysis") -> list[str]:
    lines: list[str] = []
    for kind in ("expected", "observed"):
        sides = [
            f"{format_ppm(value)} {side} {limit}"
            for side, limit in (("below", "LSL"), ("above", "USL"))
            if math.isfinite(value := _number(analysis, f"{kind}_ppm_{side}"))
        ]
        if sides:
            z = _number(analysis, "z_bench")
            bench = f" (Z.bench {z:z.2f})" if kind == "expected" and math.isfinite(z) else ""
            lines += _labelled("" if lines else "ppm", f"{kind} {', '.join(sides)}{bench}")
    return lines


def _figure(analysis: "Analysis", name: str, value: float) -> str:
    require = analysis.require if name == analysis.gate or name not in _RATES else None
    if name == "yield":
        lost = 1 - analysis.indices[name].lower  # as many decimals as show this
        digits = 2 - math.floor(math.log10(lost)) if lost > 1e-10 else 12
        return format_index(value, require, digits)
    return format_rate(value) if name in _RATES else format_index(value, require)


def _table(analysis: "Analysis") -> list[str]:
    rows = [("Index", "estimate", "lower", "upper", "se", "")]
    for name, index in analysis.indices.items():
        figures = (_figure(analysis, name, x) for x in (index.estimate, index.lower, index.upper))
        se = format_rate(index.se) if name in _RATES else format_index(index.se, digits=3)
        gate = "<- gate" if name == analysis.gate else ""
        rows.append((printable(name), *figures, se, gate))  # type: ignore[arg-type]
    widths = [max(_MARGIN - 2, *map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), gate]).rstrip()
        for name, *figures, gate in rows
    ]
    kind = bounds_label(analysis.confidence, analysis.two_sided)
    return [*lines, f"Lower and upper are {kind}."]

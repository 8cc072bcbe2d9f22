"""A result against its target, on a logarithmic scale."""

import math

from reliab.report import RED, Plot
from reliab.report.axis import Axis
from reliab.report.charts import Chart, Curve, Level, sil_bands
from reliab.report.rows import terms_of
from reliab.safety import Judgement


def target_plot(name: str, judgement: Judgement) -> Plot:
    terms, measure = terms_of(judgement), judgement.measure
    bounds = (judgement.value if bound is None else bound for bound in (judgement.low, judgement.high))
    value, limit, low, high = (x * terms.scale(measure) for x in (judgement.value, judgement.limit, *bounds))
    label, uppers = terms.heading(measure), terms.sil_limits(measure)
    if measure == "availability":  # only its complement can be read on a log scale
        value, limit, low, high, label = 1 - value, 1 - limit, 1 - high, 1 - low, "1 − availability"
    shown = [x for x in (value, limit, low, high, *uppers, *(x / 10 for x in uppers)) if 1e-300 < x < math.inf] or [1.0]
    note = "Result, with its interval" if low != high else "Result"
    if value <= 0 or judgement.high is None:
        note = "The result is 0, beyond the left end" if value <= 0 else "Result, with no known bound"
    chart = Chart(
        Axis(label, min(shown) / 5, max(shown) * 5, is_log=True),
        None,
        [Curve([low, high], [0.35, 0.35]), Curve([value], [0.35], note, has_markers=True)],
        [Level("x", limit, "Limit", RED, "--")],
        sil_bands("x", uppers),
    )
    return Plot(f"{judgement.of} against {name}", chart, (7.0, 1.1))

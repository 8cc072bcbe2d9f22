"""What an Open-PSA file can mean in two ways."""

from collections.abc import Iterable

from reliab.errors import quoted
from reliab.quantities.result import OpenQuestion
from reliab.trees.expressions import Expression

UNCONVERTED_UNITS = ("years", "years-1", "fit")
HISTOGRAM_BINS = OpenQuestion(
    "histogram_bins",
    "The second number of each bin of a histogram is read as a weight, as SCRAM does. The text of the Open-PSA format "
    "reads it as a value, which gives another result. Replace the histogram by a number or by another deviate.",
)


def unit_question(parameter: Expression) -> OpenQuestion:
    return OpenQuestion(
        "unit_not_converted",
        f"The parameter {quoted(parameter.name)} is marked as {parameter.unconverted_unit}. The format converts no "
        "unit: its number is used as it stands, beside a mission time in hours. Write it in hours or per hour. If the "
        "model converts it already, remove its attribute unit.",
    )


def questions_in(expressions: Iterable[Expression]) -> tuple[OpenQuestion, ...]:
    """The questions that the values of these expressions depend on, each once."""
    parts = list(Expression("add", tuple(expressions)).parts())
    questions = [unit_question(part) for part in parts if part.unconverted_unit]
    questions += [HISTOGRAM_BINS for part in parts if part.operator == "histogram"]
    return tuple(dict.fromkeys(questions))

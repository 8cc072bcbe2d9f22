"""The statements of a Galileo file."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from reliab.errors import InputError, Problem, ProblemCode, Problems, quoted

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(
    r'(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|"(?P<name>[^"\n]*)"|(?P<end>;)'
    r'|(?P<word>(?:pand|por)<=|=|(?:[^\s;"=/]|/(?![/*]))+)|(?P<bad>.)',
    re.DOTALL,
)
_CONNECTIVES = {"and": "and", "or": "or", "fdep": "dependency", "seq": "in_order", "mutex": "exclusive"}
_CONNECTIVES |= dict.fromkeys(("wsp", "csp", "hsp", "spare"), "spare")
_WORDS = "and, or, 2of3, vot2, pand, por, wsp, csp, hsp, fdep, pdep=0.5, seq, mutex, insp100 or 2insp0.5"


class Statement(NamedTuple):
    """A gate with its `connective`, or an event with none. `word` is the gate as it was written."""

    name: str
    connective: str
    children: tuple[str, ...]
    numbers: dict[str, float]
    file: str
    line: int | None = None
    word: str = ""

    def problem(self, message: str, code: ProblemCode = "invalid") -> Problem:
        return Problem(f"{quoted(self.name)} {message}", file=self.file, line=self.line, code=code)


class _Token(NamedTuple):
    text: str
    is_quoted: bool


def parse(text: str, file: str) -> tuple[Statement, list[Statement]]:
    """The statement that names the top, and all others."""
    problems, tops, statements = Problems(), [], []
    for line, tokens in _split(text, file):
        place = Statement(tokens[0].text, "", (), {}, file, line)
        if tokens[0] == ("toplevel", False) and len(tokens) == 2:
            tops.append(place._replace(children=(tokens[1].text,)))
            continue
        try:
            statements.append(_statement(place, tokens))
        except InputError as error:
            problems.append(place.problem(error.problems[0].message))
    if len(tops) != 1 and not (problems and not tops):
        message = f'has {len(tops)} statements that name the top. Write one, as in: toplevel "System";'
        problems.append(Problem(message, file=file, line=tops[-1].line if tops else None))
    problems.raise_any()
    return tops[0], statements


def _split(text: str, file: str) -> Iterator[tuple[int, list[_Token]]]:
    line, start, tokens = 1, 1, list[_Token]()
    for found in _TOKEN.finditer(text):
        if found.lastgroup == "bad":
            raise InputError(Problem("a quote or a comment starts here, and is not closed.", file=file, line=line))
        if found.lastgroup == "skip":
            line += found[0].count("\n")
        elif found.lastgroup != "end":
            start = start if tokens else line
            tokens.append(_Token(found[found.lastgroup or 0], found.lastgroup == "name"))
        elif tokens:
            yield start, tokens
            tokens = []
    if tokens:
        raise InputError(Problem('the last statement does not end. Add ";".', file=file, line=start))


def _statement(place: Statement, tokens: list[_Token]) -> Statement:
    if tokens[0] == ("param", False):
        raise InputError("declares a parameter, which reliab does not read. Write its number in its place.")
    if not place.name or len(tokens) < 2:
        raise InputError("is neither a gate nor an event. Add its connective and children, or its attributes.")
    word, rest = tokens[1].text, tokens[2:]
    has_value = rest[:1] == [("=", False)]
    if has_value and word != "pdep":
        return place._replace(numbers=_attributes(tokens[1:]))
    if has_value and len(rest) > 1:
        connective, numbers, rest = "dependency", {"probability": number(rest[1].text, "pdep")}, rest[2:]
    else:
        connective, numbers = _gate(word)
    if ("=", False) in rest:
        raise InputError('is a gate, and has "=" among its children. Perhaps a ";" is missing.')
    return place._replace(connective=connective, children=tuple(t.text for t in rest), numbers=numbers, word=word)


def _attributes(tokens: list[_Token]) -> dict[str, float]:
    if len(tokens) % 3 or any(token != ("=", False) for token in tokens[1::3]):
        raise InputError('has something else than attributes such as lambda=0.001. Perhaps a ";" is missing.')
    numbers: dict[str, float] = {}
    for key, value in zip(tokens[::3], tokens[2::3], strict=True):
        if key.text in numbers:
            raise InputError(f"has the attribute {quoted(key.text)} twice. Remove one.")
        numbers[key.text] = number(value.text, key.text)
    return numbers


def number(text: object, key: str) -> float:
    if isinstance(text, bool) or not re.fullmatch(NUMBER, str(text).strip()) or not math.isfinite(float(str(text))):
        raise InputError(f"has {quoted(text)} as its {key}. Write a number.")
    return float(str(text))


def _gate(word: str) -> tuple[str, dict[str, float]]:
    if word in _CONNECTIVES:
        return _CONNECTIVES[word], {}
    if found := re.fullmatch(r"(pand|por)(|-incl|<=|-excl|<)", word):
        return found[1], {"strict": found[2] in ("-excl", "<")}
    if found := re.fullmatch(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})", word):
        return "atleast", {"minimum": int(found[3])} if found[3] else {"minimum": int(found[1]), "of": int(found[2])}
    if found := re.fullmatch(rf"(\d{{0,9}})insp({NUMBER})", word):
        value = number(found[2], "inspection")
        return "inspection", {"phases": int(found[1]), "rate": value} if found[1] else {"interval": value}
    raise InputError(f"has the gate {quoted(word)}, which reliab does not know. Write one of {_WORDS}.")

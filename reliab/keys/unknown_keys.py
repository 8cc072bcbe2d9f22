"""Words the refusal of an unknown key. A name that looks alike may stand for another quantity."""

import difflib
from collections.abc import Collection

from reliab.errors import quoted, suggest

# Usual names of quantities, without underscores. None of them is a slip of the pen for another key.
_MEANINGS = {
    "lambda": "the rate of all failures",
    "lambdadu": "the rate of dangerous undetected failures, which is lambda_d * (1 - dc)",
    "lambdadd": "the rate of dangerous detected failures, which is lambda_d * dc",
    "lambdas": "the rate of safe failures",
    "lambdasd": "the rate of safe detected failures",
    "lambdasu": "the rate of safe undetected failures",
    "betadu": "the common-cause share of undetected failures, which is beta",
    "betau": "the common-cause share of undetected failures, which is beta",
    "mtbf": "the mean time between failures",
    "mttf": "the mean time to failure",
    "mttfd": "the mean time to a dangerous failure",
    "mttr": "the mean time to restoration",
    "repairrate": "one over the mean repair time",
    "testrate": "one over the test interval",
    "testfrequency": "one over the test interval",
    "prooftestfrequency": "one over the proof test interval",
    "median": "the value that half of all values lie below",
    "reliability": "the probability of no failure",
    "availability": "the probability of being up",
}


def unknown_key_message(key: object, known: Collection[str]) -> str:
    name = str(key).lower()
    plain = name.replace("λ", "lambda").replace("_", "")
    is_respelled = any(plain == other.lower().replace("_", "") for other in known)
    if plain in _MEANINGS and not is_respelled and difflib.get_close_matches(name, known):
        advice = f"It usually means {_MEANINGS[plain]}. A key with a similar name may mean another quantity."
        return f"unknown key {quoted(key)}. {advice} Convert the value where needed. {suggest('', known)}"
    return f"unknown key {quoted(key)}. {suggest(key, known)}"

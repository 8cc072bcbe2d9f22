"""Tells whether today's public surface still offers all that a line of an earlier one did."""

import re


def withdrawn(old_lines, new_lines):
    """The old lines that no new line covers."""
    by_head = {}
    for line in new_lines:
        by_head.setdefault(_split(line)[0], []).append(_split(line)[1])
    old_by_head = dict(map(_split, old_lines))

    def is_offered(head, rest):
        # A mapping of keys that stands in several places is listed once, and "as" points to that place.
        rest = old_by_head[rest[5:]] if rest.startswith(": as ") else rest
        return any(_covers(new, rest) for new in _found(head, by_head))

    unchanged = set(new_lines)
    return [line for line in old_lines if line not in unchanged and not is_offered(*_split(line))]


def _split(line):
    head, rest = re.match(r"([^(:]*)(.*)", line).groups()
    return head, rest


def _found(head, by_head):
    if head in by_head:
        return [new for rest in by_head[head] for new in (by_head[rest[5:]] if rest.startswith(": as ") else [rest])]
    for start, rests in by_head.items():
        if head.startswith(f"{start}.") and rests[0].startswith(": as "):
            return _found(rests[0][5:] + head.removeprefix(start), by_head)
    return []


def _covers(new, old):
    if not old.startswith("("):
        return _has_keys(new.lstrip(":").split(), old.lstrip(":").split())
    (new_call, _, new_fields), (old_call, _, old_fields) = new.partition(" -> "), old.partition(" -> ")
    return _takes(new_call, old_call) and set(old_fields.split()) <= set(new_fields.split())


def _takes(new, old):
    (new_places, new_keywords), (old_places, old_keywords) = _parameters(new), _parameters(old)
    added = [*new_places[len(old_places) :], *(new_keywords - old_keywords)]
    return (
        new_places[: len(old_places)] == old_places
        and old_keywords <= new_keywords
        and all("=" in parameter or parameter.startswith("*") for parameter in added)
    )


def _parameters(signature):
    parameters = re.split(r", (?=[*/]|[A-Za-z_]\w*(?:=|,|$))", signature[1:-1]) if signature != "()" else []
    star = next((k for k, parameter in enumerate(parameters) if parameter.startswith("*")), len(parameters))
    return parameters[:star], set(parameters[star:]) - {"*"}


def _has_keys(new, old):
    new_keys, old_keys = _keys(new), _keys(old)
    return all(
        name in new_keys and (not new_keys[name][1] or (choices and choices <= new_keys[name][1]))
        for name, (_, choices) in old_keys.items()
    ) and all(old_keys.get(name, (False,))[0] for name, (is_required, _) in new_keys.items() if is_required)


def _keys(words):
    """For each key, whether it is required, and its choices."""
    parts = (word.partition("=") for word in words)
    return {name.rstrip("!"): (name.endswith("!"), set(filter(None, choices.split("|")))) for name, _, choices in parts}

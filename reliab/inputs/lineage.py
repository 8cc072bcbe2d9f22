"""The lineage of a result that reads some random inputs."""

from collections.abc import Collection

from reliab.inputs.joint import Inputs
from reliab.quantities.lineage import Lineage, Token


def lineage_of(inputs: Inputs, read: Collection[str]) -> Lineage:
    """A law is told by its mean and its standard deviation, so the way in which it was made does not matter."""
    read = inputs.with_parents(read)
    laws = {name: inputs.laws[name] for name in inputs.laws if name in read}
    tokens = (Token(name, f"{law.mean:.10g} {law.std:.10g}") for name, law in laws.items())
    is_tied = inputs.normal_correlation or inputs.copulas
    correlated = set(inputs.dependent(inputs.laws, read)) - read if is_tied else ()
    return Lineage(random_inputs=frozenset(tokens), correlated_inputs=frozenset(correlated))

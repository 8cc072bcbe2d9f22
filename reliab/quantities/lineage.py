"""Where a result comes from. Two results are independent only if their lineages share nothing."""

import uuid
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple


class Token(NamedTuple):
    """A random input or a basic event: its name, with its law or its data. It survives pickling."""

    name: str
    data: Hashable


@dataclass(frozen=True)
class Lineage:
    """What one result rests on.

    `identity` stands for the result itself, and `results` holds the identities of all results below it.
    `correlated_inputs` names the further random inputs that are not independent of its `random_inputs`.
    """

    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    results: frozenset[str] = frozenset()
    random_inputs: frozenset[Token] = frozenset()
    correlated_inputs: frozenset[str] = frozenset()
    basic_events: frozenset[Token] = frozenset()
    # A rate from field records describes a type of part. The parts that use it still fail independently.
    is_data: bool = False

    def joined(self, others: Iterable["Lineage"]) -> "Lineage":
        """This lineage, resting on the others too."""
        others = list(others)
        return replace(
            self,
            results=self.results.union(*(other.results | other._itself for other in others)),
            random_inputs=self.random_inputs.union(*(other.random_inputs for other in others)),
            correlated_inputs=self.correlated_inputs.union(*(other.correlated_inputs for other in others)),
            basic_events=self.basic_events.union(*(other.basic_events for other in others)),
        )

    def renewed(self) -> "Lineage":
        """The same lineage for a result that is a new one."""
        return replace(self, identity=uuid.uuid4().hex)

    def shared_with(self, other: "Lineage") -> list[str]:
        """What makes the two results dependent, in words for a message. It is empty if they are independent."""
        inputs = {token.name for token in self.random_inputs & other.random_inputs}
        for first, second in ((self, other), (other, self)):
            inputs |= first.correlated_inputs & {token.name for token in second.random_inputs}
        shared = [f'the random input "{name}"' for name in sorted(inputs)]
        shared += [f'the event "{name}"' for name in sorted({t.name for t in self.basic_events & other.basic_events})]
        if not shared and (self.results | self._itself) & (other.results | other._itself):
            return ["one result that both rest on"]
        return shared

    @property
    def _itself(self) -> frozenset[str]:
        return frozenset(() if self.is_data else (self.identity,))

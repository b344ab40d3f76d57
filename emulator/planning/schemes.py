"""The planner's choice, as a scheme."""

from functools import cached_property

from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.planning.planner.budget import Budget
from emulator.planning.planner.candidate import Candidate
from emulator.schemes.base import Part, Scheme
from emulator.schemes.registry import parse_scheme


class Best(Budget, Scheme):
    """The lowest load that the planner finds for K users, a memory budget and a limit on F."""

    name = "best"

    @cached_property
    def _choice(self) -> Candidate:
        from emulator.planning.planner.plan import Planner  # It imports every family.

        return Planner(self.users, self.subpacketization_limit).best(self.memory)

    @cached_property
    def chosen(self) -> Scheme:
        """The scheme that this one stands for."""
        return parse_scheme(self._choice.spec() | self._label_key())

    def resolved(self) -> Scheme:
        return self.chosen

    def parameters(self) -> Parameters:
        return self._choice.parameters

    def closed_form_used(self, part: Part, users: int) -> int:
        return self.chosen.used(part, users)

    def construct_array(self) -> PDA:
        return self.chosen.build()

"""The two schemes that come from planning: `best`, and `atlas`."""

from functools import cached_property

from pydantic import Field

from emulator.common.errors import Command, InputError
from emulator.pda.array import PDA
from emulator.pda.network import Topology
from emulator.pda.parameters import Parameters
from emulator.pda.verify import verify
from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.planning.atlas.compression import parameters_of
from emulator.planning.planner.budget import Budget
from emulator.planning.recipe import Recipe
from emulator.schemes.base import Role, Scheme
from emulator.schemes.registry import parse_scheme


class Best(Budget, Scheme):
    """The lowest load that the planner finds for K users, a memory budget and a limit on F."""

    name = "best"

    @cached_property
    def _choice(self) -> Recipe:
        from emulator.planning.networks import schemes_without_shared_caches  # It imports every family.

        known = schemes_without_shared_caches(self.users, self.network_topology())
        best = known.best(self.memory, self.subpacketization_limit)
        assert best, "a server can always send whole files"
        return best

    def network_topology(self) -> Topology:
        return Topology(self.antennas)

    @cached_property
    def chosen(self) -> Scheme:
        """The scheme that this one stands for."""
        return parse_scheme(self._choice.spec() | self._label_key())

    def resolved(self) -> Scheme:
        return self.chosen

    def parameters(self) -> Parameters:
        return self._choice.parameters

    def closed_form_used(self, role: Role, users: int) -> int:
        return self.chosen.used(role, users)

    def construct_array(self) -> PDA:
        return self.chosen.build()


class AtlasArray(Scheme):
    """An array that a search found, by the lasting name that `ccemu plan` prints."""

    name = "atlas"

    array: str = Field(description="K-F-Z-S and six digits of a digest")

    def check_keys(self) -> None:
        if not shipped_atlas().holds(self.array):
            raise InputError(
                f"no array is called {self.array!r}. Names come from ",
                Command("plan"),
                " and `ccemu atlas`; one that a later release printed needs that release",
            )

    def parameters(self) -> Parameters:
        return parameters_of(self.array)

    def construct_array(self) -> PDA:
        pda = shipped_atlas().array(self.array)
        verify(pda)
        return pda

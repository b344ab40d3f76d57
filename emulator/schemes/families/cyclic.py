"""The placement that WCWL, MR and XXGL share: each user caches t consecutive packets out of K."""

from pydantic import Field

from emulator.common.models import Positive
from emulator.schemes.base import RegularScheme, require


class CyclicScheme(RegularScheme):
    """Base class of schemes in which each user caches t cyclically consecutive packets out of K.

    Row j of column c is a star unless j - c (mod K) lies in 1..u, where u = K - t.
    """

    users: Positive = Field(description="K")
    t: Positive = Field(description="M/N = t/K")

    def check_keys(self) -> None:
        require(self.t < self.users, "t < users", t=self.t, users=self.users)

    @property
    def u(self) -> int:
        """How many of K consecutive packets a user lacks."""
        return self.users - self.t

    @property
    def gain(self) -> int:
        """g, the number of users that a full transmission serves."""
        periods, rest = divmod(self.users, self.u + 1)
        return 2 * periods + (rest == self.u)

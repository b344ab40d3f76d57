"""Schemes that combine several others: as a product, side by side, or one below the other."""

from pydantic import Field

from emulator.common.models import NonNegative, Positive
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes import formulas
from emulator.schemes.base import Role, Scheme, Transform, require
from emulator.schemes.counting import bounded
from emulator.schemes.registry import AnyScheme


def _with_copies(parts: tuple[Scheme, ...], copies: tuple[int, ...] | None) -> list[tuple[Scheme, int]]:
    """Each part with its number of copies, which is one by default."""
    if copies is None:
        copies = (1,) * len(parts)
    rule = "one number in copies for each part"
    require(len(copies) == len(parts), rule, parts=len(parts), copies=len(copies))
    return list(zip(parts, copies, strict=True))


class Product(Transform):
    """Several schemes at once, a user being one user of each: K, F, F - Z and S all multiply."""

    name = "product"

    factors: tuple[AnyScheme, ...] = Field(description="the schemes to multiply")

    def check_keys(self) -> None:
        require(bool(self.factors), "at least one factor", factors=[])

    def derive_parameters(self) -> Parameters:
        whole = Parameters(K=1, F=1, Z=0, S=1)
        for factor in self.factors:
            whole = formulas.product(whole, factor.parameters())
            bounded(whole.K * whole.F)
        return whole

    def closed_form_used(self, role: Role, users: int) -> int:
        # Write the last kept user as one column of each factor. A factor's earlier columns meet all columns
        # of the factors after it, and that column meets only the kept ones.
        last, in_kept, in_all = users - 1, 1, 1
        for factor in reversed(self.factors):
            width = factor.parameters().K
            last, column = divmod(last, width)
            before = factor.used(role, column) if in_kept != in_all else 0
            in_kept = before * in_all + (factor.used(role, column + 1) - before) * in_kept
            in_all *= factor.used(role, width)
        return in_kept

    def construct_array(self) -> PDA:
        return transforms.product(*(factor.build() for factor in self.factors))


class Join(Transform):
    """Schemes with equal F and Z side by side, each serving its own users, so K and S add up."""

    name = "join"
    keeps_antennas = True

    parts: tuple[AnyScheme, ...] = Field(description="schemes with the same F and Z")
    copies: tuple[Positive, ...] | None = Field(None, description="how many groups run each; one by default")

    def check_keys(self) -> None:
        require(bool(self.parts), "at least one part", parts=[])
        shapes = [part.parameters() for part, _ in self._groups()]
        rows, stars = [one.F for one in shapes], [one.Z for one in shapes]
        require(len(set(rows)) == len(set(stars)) == 1, "the same F and Z throughout", F=rows, Z=stars)

    def _groups(self) -> list[tuple[Scheme, int]]:
        return _with_copies(self.parts, self.copies)

    def derive_parameters(self) -> Parameters:
        return formulas.join([(part.parameters(), copies) for part, copies in self._groups()])

    def closed_form_used(self, role: Role, users: int) -> int | None:
        first = self.parts[0]
        if role == "rows":  # Later parts may use rows that the first does not.
            rows = first.used(role, min(users, first.parameters().K))
            return rows if users <= first.parameters().K or rows == first.parameters().F else None
        symbols = 0
        for scheme, copies in self._groups():
            one = scheme.parameters()
            if users < copies * one.K:
                return symbols + users // one.K * one.S + scheme.used(role, users % one.K)
            symbols, users = symbols + copies * one.S, users - copies * one.K
        return symbols

    def construct_array(self) -> PDA:
        return transforms.join([(part.build(), copies) for part, copies in self._groups()])


class Sharing(Transform):
    """Memory sharing: each scheme serves its own packets of every file, so F, Z and S add up.

    The arrays are stacked, each copy with symbols of its own. Packets that everyone caches, or no one, are
    the two ends of every memory-load curve, and need no scheme.
    """

    name = "sharing"
    keeps_antennas = True

    parts: tuple[AnyScheme, ...] = Field((), description="schemes for the same K")
    copies: tuple[Positive, ...] | None = Field(None, description="how often each is stacked, or else once")
    cached: NonNegative = Field(0, description="further packets that every user caches")
    uncached: NonNegative = Field(0, description="further packets that are sent to each user alone")
    users: Positive | None = Field(None, description="K, needed only without parts")

    def check_keys(self) -> None:
        require(bool(self.parts or self.cached or self.uncached), "parts, cached or uncached", parts=[])
        users = self._user_counts()
        require(bool(users), "users when there are no parts", parts=[])
        require(len(set(users)) == 1, "the same K throughout (`subset` and `grouping` change it)", K=users)

    def _user_counts(self) -> list[int]:
        return [part.parameters().K for part, _ in self._stack()] + ([self.users] if self.users else [])

    def _stack(self) -> list[tuple[Scheme, int]]:
        return _with_copies(self.parts, self.copies)

    def derive_parameters(self) -> Parameters:
        stack = [(part.parameters(), copies) for part, copies in self._stack()]
        return formulas.sharing(self._user_counts()[0], stack, self.cached, self.uncached)

    def closed_form_used(self, role: Role, users: int) -> int:
        alone = self.uncached * (users if role == "symbols" else 1)
        return alone + sum(copies * scheme.used(role, users) for scheme, copies in self._stack())

    def construct_array(self) -> PDA:
        parts = [(part.build(), copies) for part, copies in self._stack()]
        return transforms.stack(self.parameters().K, parts, self.cached, self.uncached)

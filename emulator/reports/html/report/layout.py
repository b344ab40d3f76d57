"""How a sweep's points become curves: what runs along x, and what tells panels and series apart."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from emulator.common.errors import InputError, Option
from emulator.common.models import suggest
from emulator.experiments.sweeps.axes import as_quantities, as_quantity, unit_of
from emulator.reports.html.report.measures import RepeatGroup
from emulator.reports.html.report.saved import SavedRuns
from emulator.reports.labels import differing_keys, label_of, leaves, point_label, scheme_labels, value_label

# In the order in which a line joins them.
Curve = list[tuple[float, RepeatGroup]]

_MOST_PANELS = 4
_MOST_HELD_KEYS = 3
_OF_SCHEMES = ("scheme.K", "scheme.memory_ratio")


class CurveLayout(NamedTuple):
    """A sweep's points arranged as curves: `panels[title][series]` is one, against the key `x` in `unit`."""

    x: str
    unit: str | None
    panels: Mapping[str, Mapping[str, Curve]]

    @property
    def series_names(self) -> list[str]:
        return list(dict.fromkeys(name for panel in self.panels.values() for name in panel))

    @property
    def longest(self) -> int:
        """The most distinct values of x on any one curve."""
        curves = (curve for panel in self.panels.values() for curve in panel.values())
        return max((len({x for x, _ in curve}) for curve in curves), default=0)


def choose_layout(saved: SavedRuns, x: str | None = None) -> CurveLayout | None:
    """Arrange a sweep as curves against `x`, or else the key that gives the longest. None if none does."""
    if x is not None:
        require_number(saved, x, "x")
        return max(_layouts(saved, x), key=lambda layout: layout.longest)
    swept = [key for key in _numeric_axes(saved) if key != "seed"]
    of_schemes = [key for key in _OF_SCHEMES if any(axis.startswith("scheme") for axis in saved.axes)]
    layouts = (layout for key in swept + of_schemes for layout in _layouts(saved, key) if layout.longest > 1)
    return max(layouts, key=lambda layout: layout.longest, default=None)


def require_number(saved: SavedRuns, key: str, option: str) -> None:
    """Refuse `key` as a figure's axis unless it is swept, or some point's result has a number for it."""
    if saved.run or not saved.groups:
        raise InputError(Option(option), " needs a sweep with a run that was ok")
    known = dict.fromkeys(_numeric_axes(saved))
    known |= {name: None for group in saved.groups for name in group.runs[0].row if group.estimate(name)}
    if key not in known:
        raise InputError(Option(option), f": {key!r} is not a number in these results; {suggest(key, known)}")


def _numeric_axes(saved: SavedRuns) -> dict[str, tuple[Sequence[float], str | None]]:
    """Each group's value of the swept keys that are quantities, and the unit."""
    scales = {key: as_quantities(key, [group.values[key] for group in saved.groups]) for key in saved.axes}
    return {key: scale for key, scale in scales.items() if scale}


def _layouts(saved: SavedRuns, x: str) -> Iterator[CurveLayout]:
    """Each way to draw against `x`. Along a curve only one swept number changes, or one family's keys."""
    swept = _numeric_axes(saved)
    if x in swept:
        x_values, unit = dict(enumerate(swept[x][0])), swept[x][1]
    else:
        estimates = (group.estimate(x) for group in saved.groups)
        x_values, unit = {index: one.mean for index, one in enumerate(estimates) if one}, unit_of(x)
    groups = [saved.groups[index] for index in x_values]
    points = list(zip(x_values.values(), groups, strict=True))

    # Cache sizes in bytes and in shares have no one scale until they have run.
    for key in [x] if x in saved.axes else [key for key in swept if key != "seed"]:
        rest = [{name: value for name, value in group.values.items() if name != key} for group in groups]
        if "scheme" in saved.axes:
            for values, name in zip(rest, scheme_labels([one["scheme"] for one in rest], True), strict=True):
                values["scheme"] = name
        order = [swept[key][0][index] for index in x_values] if key in swept else list(x_values.values())
        yield _arrange(x, unit, points, rest, order)
    if x not in saved.axes:
        values_of = (one.values for one in groups)
        rest = [{key: each[key] for key in each if not key.startswith("scheme")} for each in values_of]
        names = _curve_names(x, points, list(map(point_label, rest)))
        rest = [{"scheme": name, **values} for name, values in zip(names, rest, strict=True)]
        yield _arrange(x, unit, points, rest, list(x_values.values()))


def _curve_names(x: str, points: Curve, settings: list[str]) -> list[str]:
    """The name of each point's curve. `settings` has each point's label for the keys outside the scheme."""
    schemes = [group.scheme for _, group in points]
    differing, families = differing_keys(schemes), defaultdict(list)
    for (x_value, group), others in zip(points, settings, strict=True):
        families[value_label(group.scheme, ())].append((group.scheme, others, x_value))
    held = {name: _held_keys(x, family, differing[name]) for name, family in families.items()}
    return [value_label(scheme, held[value_label(scheme, ())]) for scheme in schemes]


def _held_keys(x: str, family: list[tuple[Any, str, float]], differing: list[str]) -> list[str]:
    """The scheme keys that stay fixed along a family's curves: enough that no curve has an x twice."""
    schemes = [scheme for scheme, _, _ in family]
    words = {key for scheme in schemes for key, value in leaves(scheme) if as_quantity(key, value) is None}
    # Other words mean another construction, unless a label says that they are one.
    fixed = [] if label_of(schemes[0]) else [key for key in differing if key in words]
    free = [key for key in differing if key not in fixed]
    # n sets NHSDP's gain, and a trade-off is drawn for one K.
    wanted = ["n"] if x == "scheme.K" else ["n", "users"]
    shown = [] if label_of(schemes[0]) or "n" in differing else ["n"]
    choices = [list(keys) for size in range(_MOST_HELD_KEYS + 1) for keys in combinations(free, size)]
    for keys in sorted(choices, key=lambda keys: -len(set(keys) & set(wanted))):
        places = Counter((value_label(scheme, fixed + keys), other, place) for scheme, other, place in family)
        if max(places.values()) == 1 and len({place[:2] for place in places}) < len(places):
            return shown + fixed + keys
    return shown + differing


def _arrange(
    x: str, unit: str | None, points: Curve, rest: list[dict[str, Any]], order: list[float]
) -> CurveLayout:
    """Split points into panels and curves by their `rest` of values, and sort each curve by `order`."""
    keys = list(rest[0]) if rest else []
    value_counts = {key: len({value_label(one[key]) for one in rest}) for key in keys if key != "scheme"}
    few = [key for key, count in value_counts.items() if count <= _MOST_PANELS]
    panel_key = few[-1] if few and len(keys) > 1 else None
    curves = []
    panels: dict[str, dict[str, Curve]] = defaultdict(dict)
    for values in rest:  # Panels and series come in the sweep's order.
        title = f"{panel_key}={value_label(values[panel_key])}" if panel_key else ""
        series = point_label({key: values[key] for key in keys if key != panel_key})
        curves.append(panels[title].setdefault(series, []))
    for index in sorted(range(len(points)), key=order.__getitem__):
        curves[index].append(points[index])
    return CurveLayout(x, unit, dict(panels))

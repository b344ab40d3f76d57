"""Short names for the values that a sweep's keys take."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from emulator.experiments.sweeps.axes import as_text

# Without these, `file` and `array` say nothing about the construction.
_SOURCES = ("path", "array")


def value_label(value: object, keys: Collection[str] | None = None) -> str:
    """A setting's value as short text. A scheme goes by its `label` or name, and shows only any given `keys`.

    >>> value_label({"name": "uncoded", "base": {"name": "mn", "users": 4, "t": 2}}, keys=["t"])
    'uncoded(mn(t=2))'
    """
    if isinstance(value, list):
        return f"[{', '.join(value_label(item, keys) for item in value)}]"
    if not isinstance(value, Mapping):
        return "none" if value is None else as_text(value)
    label, parts = value.get("label"), []
    for key, item in value.items():
        if key in ("name", "label"):
            continue
        inner = {name for name, _ in leaves(item, key)}
        implied = not label and (key in _SOURCES or _holds_schemes(item))
        if keys is None or implied or not inner.isdisjoint(keys):
            text = value_label(item, keys)
            parts.append(text if key in ("base", "array") else f"{key}={text}")
    if (name := label or value.get("name")) is None:
        return f"{{{', '.join(parts)}}}"
    return f"{name}({', '.join(parts)})" if parts else str(name)


def _holds_schemes(value: object) -> bool:
    items = value if isinstance(value, list) else [value]
    return any(isinstance(item, Mapping) and "name" in item for item in items)


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each key and value of a scheme, and of the schemes that it is built from, except names and labels."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            if name not in ("name", "label"):
                yield from leaves(item, name)
    elif _holds_schemes(value):
        for item in value:
            yield from leaves(item, key)
    else:
        yield key, value


def differing_keys(schemes: Sequence[object]) -> dict[str, list[str]]:
    """For each family of schemes in the list, by its name, the keys whose values differ within it."""
    families = defaultdict(list)
    for scheme in schemes:
        families[value_label(scheme, ())].append(list(leaves(scheme)))
    return {
        name: [
            key
            for key in dict.fromkeys(key for one in family for key, _ in one)
            if len({as_text([value for each, value in one if each == key]) for one in family}) > 1
        ]
        for name, family in families.items()
    }


def scheme_labels(schemes: Sequence[Any], brief: bool) -> list[str]:
    """A name for each scheme. With `brief` or a `label`, it shows only the keys that differ in its family."""
    differing = differing_keys(schemes)
    return [
        value_label(one, differing[value_label(one, ())] if brief or label_of(one) else None)
        for one in schemes
    ]


def label_of(scheme: object) -> str | None:
    """The `label` that the user gave a scheme's mapping, if any."""
    return str(scheme["label"]) if isinstance(scheme, Mapping) and scheme.get("label") else None


def with_families_apart(schemes: Sequence[Any]) -> list[Any]:
    """The schemes, with the family's name added to any label that several families share."""
    families = defaultdict(set)
    for one in filter(label_of, schemes):
        families[label_of(one)].add(as_text(one.get("name")))
    return [
        {**one, "label": f"{one['label']}: {one.get('name')}"} if len(families[label_of(one)]) > 1 else one
        for one in schemes
    ]


def point_label(values: Mapping[str, Any]) -> str:
    """A sweep point's name, such as `mn(users=4, t=2), loss=5%`. Keys keep their last part if it is clear."""
    endings = [key.rpartition(".")[2] for key in values]
    return ", ".join(
        value_label(value)
        if key in ("scheme", "scheme.name", "scheme.label", "name")
        else f"{ending if endings.count(ending) == 1 and key != 'cache.size' else key}={value_label(value)}"
        for ending, (key, value) in zip(endings, values.items(), strict=True)
    )


def shorten(text: str, most: int) -> str:
    """`text` on one line of at most `most` letters, cut in the middle since labels differ at both ends."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"

"""The schemes that are made from other arrays, or chosen among them."""

DERIVED = {
    "conjugate": "emulator.schemes.transforms.conjugate:Conjugate",
    "grouping": "emulator.schemes.transforms.grouping:Grouping",
    "subset": "emulator.schemes.transforms.subset:Subset",
    "product": "emulator.schemes.transforms.product:Product",
    "sharing": "emulator.schemes.transforms.sharing:Sharing",
    "join": "emulator.schemes.transforms.join:Join",
    "transpose": "emulator.schemes.transforms.transpose:Transpose",
    "trim": "emulator.schemes.transforms.trim:Trim",
    "atlas": "emulator.planning.atlas.scheme:AtlasArray",
    "best": "emulator.planning.best:Best",
}

"""The schemes that are made from other arrays, or chosen among them."""

DERIVED = {
    "conjugate": "emulator.schemes.conjugate:Conjugate",
    "grouping": "emulator.schemes.grouping:Grouping",
    "subset": "emulator.schemes.subset:Subset",
    "product": "emulator.schemes.product:Product",
    "sharing": "emulator.schemes.sharing:Sharing",
    "join": "emulator.schemes.join:Join",
    "transpose": "emulator.schemes.transpose:Transpose",
    "trim": "emulator.schemes.trim:Trim",
    "atlas": "emulator.schemes.atlas.scheme:AtlasArray",
    "best": "emulator.schemes.best:Best",
}

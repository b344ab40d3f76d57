"""The schemes that are made from other arrays, or chosen among them."""

DERIVED = {
    "conjugate": "emulator.schemes.transforms.conjugate:Conjugate",
    "grouping": "emulator.schemes.transforms.resizing:Grouping",
    "subset": "emulator.schemes.transforms.subset:Subset",
    "product": "emulator.schemes.transforms.product:Product",
    "sharing": "emulator.schemes.transforms.combining:Sharing",
    "join": "emulator.schemes.transforms.join:Join",
    "transpose": "emulator.schemes.transforms.exchanging:Transpose",
    "trim": "emulator.schemes.transforms.trim:Trim",
    "atlas": "emulator.planning.atlas.scheme:AtlasArray",
    "best": "emulator.planning.schemes:Best",
}

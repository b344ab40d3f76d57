"""The placement delivery array. Start at `array.py`, and at `verify.py` for the conditions C1-C3.

`transforms.py` and `trimming.py` make new arrays from old, `bounds.py` has the lower bounds on the load, and
`formats/` reads and writes files. `network.py` says who holds the rows and who sends, and
`device_to_device.py` hands the sending to the users. The published constructions are in `schemes/`.
"""

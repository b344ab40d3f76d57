"""Figures drawn with matplotlib. Start at style.py, which every figure is drawn and saved through."""

"""report.html and its figures, for a saved run or sweep.

Start at `report` in document.py. It reads the folder (saved.py), answers whether the gain survives
(opening.py), draws the figures (captioned_figures.py) and fills in templates/page.html.
"""

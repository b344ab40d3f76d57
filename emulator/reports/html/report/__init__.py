"""report.html and its figures, for a saved run or sweep."""

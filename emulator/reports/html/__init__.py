"""Self-contained HTML pages: report/ draws a saved run or sweep, and atlas/ the best known arrays."""

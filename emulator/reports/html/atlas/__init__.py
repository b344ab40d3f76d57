"""The atlas as a page and a CSV file."""

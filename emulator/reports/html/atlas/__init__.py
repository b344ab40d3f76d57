"""The atlas as a web page and a CSV file. Start with `document.write_atlas`, which draws on `curves`."""

"""Numbers, sentences and small tables, for the pages and the terminal alike."""

"""Results in the terminal, as an HTML page, as JSON and as spreadsheets. Nothing here solves."""

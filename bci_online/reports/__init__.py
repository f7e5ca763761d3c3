"""Statistics, figures, and the HTML and CSV of a session."""

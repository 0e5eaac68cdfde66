"""Pages, charts and summaries for people to read."""

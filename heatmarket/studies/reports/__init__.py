"""A study and a comparison as pages, charts and tables."""

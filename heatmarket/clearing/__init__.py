"""From a book to an audited result."""

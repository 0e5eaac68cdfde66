"""One package for each tool. None imports another."""

"""The search for the best on/off choices."""

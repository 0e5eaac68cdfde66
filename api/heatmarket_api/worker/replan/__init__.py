"""Clearing a re-plan: from the plan before it to a book for the rest of the day, and back."""

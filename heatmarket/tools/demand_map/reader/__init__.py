"""Reading a town: its plan, its buildings or land use, its streets and its weather."""

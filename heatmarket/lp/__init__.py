"""Linear and integer programs, and their solvers. Nothing here knows of a market."""

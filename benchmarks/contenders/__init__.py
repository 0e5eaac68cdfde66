"""Each tool's way to do a work. A function prepares, untimed, and returns the `Task` to time."""

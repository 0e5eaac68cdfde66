"""One module for each subcommand of `heatmarket plan`, in the form that `commands` describes."""

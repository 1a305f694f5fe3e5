"""One module or subfolder for each kind of input. Each gives a `Binned`."""

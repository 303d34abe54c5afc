"""Which reader takes an instrument's run, and the readers that are not ours: the makers' libraries and msconvert."""

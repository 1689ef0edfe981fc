"""What was found: the fit, its stored form, its diagnosis, its effects, and how it is shown."""

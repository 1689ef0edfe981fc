"""Our numbers against the paper's."""

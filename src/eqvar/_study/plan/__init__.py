"""A config → settings, methods and batches."""

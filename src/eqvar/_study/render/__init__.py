"""Tables and figures, their formats and style."""

"""The first stage of reading: a file → rows of text."""

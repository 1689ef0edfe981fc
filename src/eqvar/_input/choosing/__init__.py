"""The last stage of reading: which rows and columns of the grid are kept, and as what."""

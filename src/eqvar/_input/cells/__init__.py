"""The second stage of reading: rows of text → a header and a grid of numbers."""

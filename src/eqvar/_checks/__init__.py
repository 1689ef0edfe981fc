"""What is refused, and what earns a note."""

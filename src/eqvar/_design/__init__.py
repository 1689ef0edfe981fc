"""From a table's rows to the columns and moments that a method sees."""

"""Tables in text: their rows, their header, and the columns that name links."""

"""The tools that the formats share: for text, numbers, tables, and trees of named fields."""

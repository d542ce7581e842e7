"""What the user states: equation, conditions, expressions, tables and files. No numerics."""

"""How the values of a column fall into cells."""

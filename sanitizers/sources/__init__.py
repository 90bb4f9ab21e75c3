"""Tables, wherever they live. A source turns rows into true counts."""

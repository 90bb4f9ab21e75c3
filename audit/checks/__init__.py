"""The kinds of check. Each says what it needs released, and turns that into an interval."""

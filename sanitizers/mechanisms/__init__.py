"""One mechanism a file: true counts in, noisy counts out. `m` is `max_rows`, or 1 for rows."""

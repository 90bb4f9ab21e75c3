"""True counts from texts. Nothing here adds noise, and nothing here may leave `sanitizers`.

`local.LocalSource` counts a `TextTable` in one pass. A source that groups its own rows, as a
database does, uses the two parts beneath it:

    accumulator = ViewAccumulator(view, options.missing, by_unit=False)
    accumulator.add({name: Column.of(texts), ...}, weights)     # any number of times
    counts = AccumulatedCounts([accumulator, ...], rows, fingerprint, unit_sizes)

`add` takes raw texts for each of `accumulator.columns`, and how many rows each entry stands for.
`rare_rows` counts distinct units if the view's accumulator is `by_unit` and was given a number for
each entry's unit; a source that can work it out for itself overrides that one method instead.
A large count is held in `partitions`, and goes to the file of `spill` past a memory limit.
Which rows of a unit are kept is defined in `unit_rank`, for every source alike.
"""

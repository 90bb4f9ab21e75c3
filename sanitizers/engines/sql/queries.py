"""The queries, written once for every database. The key at position 3 is `c3` throughout."""

from collections.abc import Iterable, Sequence

from sanitizers.engines.sql.dialect import Bucket, SqlTable, literals
from sanitizers.engines.unit_rank import Fields, blanks_of
from sanitizers.model.axes import Axis
from sanitizers.model.grouping import Outside
from sanitizers.model.names import tidy
from sanitizers.parsing.values import canonical_missing, has_other_spellings

# The position of each column in a view, and its axis unless it has several.
Keys = dict[int, Axis | None]

_MOST_UNITED = 100  # SQLite refuses a UNION of more than 500 parts.


class Queries:
    def __init__(self, table: SqlTable, missing: tuple[str, ...]) -> None:
        self.missing = missing
        self._table = table
        self._missing_keys = literals(table, map(tidy, ("", *missing)))
        self._missing_values = literals(
            table, filter(has_other_spellings, canonical_missing(missing))
        )

    def view(self, keys: Keys) -> str:
        """A count of rows, then the keys that they share."""
        groupings = ", ".join(map(self._table.grouping, keys))
        selected = f"count(*) AS n, {self._selected(keys)}"
        return self._coarsened(
            f"SELECT {selected} FROM {self._table.relation} GROUP BY {groupings}", keys
        )

    def id_position(self, fields: Fields) -> int:
        """Which key of `kept` is the unit's id. A respelt id goes after the table's last column."""
        unit = fields.written[0]
        respelt = fields.ids_by_value and self._table.value(f"c{unit}", unit) != f"c{unit}"
        return len(self._table.columns) if respelt else unit

    def bounding(self, fields: Fields, max_rows: int) -> dict[str, str]:
        """`sized`, the rows with their unit's size, and `kept`, those that `unit_rank` chooses."""
        table, unit = self._table, f"c{self.id_position(fields)}"
        names = _names(dict.fromkeys((*fields.written, self.id_position(fields))))
        written = table.digest([f"c{position}" for position in fields.written])
        crowded = f"FROM sized WHERE size > {max_rows}"
        if fields.ranked is None:
            hashed, order = f"SELECT *, {written} AS digest {crowded}", ""
        else:
            blanks = blanks_of(self.missing)
            texts = {f"r{at}": table.ranking_text(f"c{at}", at, blanks) for at in fields.ranked}
            selected = ", ".join(f"{text} AS {name}" for name, text in texts.items())
            hashed = f"""SELECT {names}, {table.digest([table.literal(b""), *texts])} AS digest
                FROM (SELECT {names}, {selected} {crowded} {table.fence}) AS v"""
            order = f"ORDER BY {written} COLLATE {table.bytewise}"
        rehashed = table.short_md5("digest || ':' || twin")
        rank = f"(CASE twin WHEN 1 THEN digest ELSE {rehashed} END) COLLATE {table.bytewise}"
        twinned = f"""SELECT *, row_number() OVER (PARTITION BY {unit}, digest {order}) AS twin
            FROM ({hashed}) AS h"""
        ranked = f"""SELECT *, row_number() OVER (PARTITION BY {unit} ORDER BY {rank}) AS place
            FROM ({twinned}) AS w"""
        return {
            "sized": f"""SELECT *, count(*) OVER (PARTITION BY {unit}) AS size
                FROM {self._with_units(fields)}""",
            "kept": f"""SELECT {names} FROM sized WHERE size <= {max_rows}
                UNION ALL SELECT {names} FROM ({ranked}) AS r WHERE place <= {max_rows}""",
        }

    def bounded_views(self, views: Sequence[Keys]) -> str:
        """All views of `kept` in one query, so that it is made once. Blanks pad short rows.

        A row is (a view's number, 0, what `view` gives) or (-1, a unit size, how many have it).
        """
        width, blank = max(map(len, views), default=0), f", {self._table.literal(b'')}"
        units = "CAST(count(*) / size AS bigint)"
        parts = [f"SELECT -1, size, {units}{blank * width} FROM sized GROUP BY size"]
        for number, keys in enumerate(views):
            exact = f"SELECT count(*) AS n, {_names(keys)} FROM kept GROUP BY {_names(keys)}"
            counted, padding = self._coarsened(exact, keys), blank * (width - len(keys))
            parts.append(f"SELECT {number}, 0, v.*{padding} FROM ({counted}) AS v")
        return _united(parts)

    def buckets(self, axes: Sequence[tuple[int, Axis]]) -> str:
        """An axis's number, one of its buckets that `kept` has rows in, and an example key."""
        parts = []
        for number, (position, axis) in enumerate(axes):
            bucket = self._bucket(position, axis)
            keys = f"(SELECT DISTINCT c{position} FROM kept) AS d"
            parts.append(
                f"SELECT {number}, {bucket.expression}, {bucket.example} FROM {keys} GROUP BY 2"
            )
        return _united(parts)

    def rare_rows(
        self,
        axes: Sequence[tuple[int, Axis]],
        missing_cell: Sequence[bytes],
        k: int,
        unit: int,
        alternatives: Sequence[Sequence[int]],
    ) -> str:
        """Rare rows, then their places on the first of `axes`: those that `missing_cell` lacks.

        It reads `kept`, and takes a lookup for each axis, from bucket to place or to cell.
        `alternatives` are those of the view's `Grouping`, if it has one.
        """
        table, names = self._table, [f"a{number}" for number in range(len(axes))]
        cells = ", ".join(
            f"{table.lookup(number, self._bucket(*axis).expression)} AS a{number}"
            for number, axis in enumerate(axes)
        )
        places, own = names[: -len(missing_cell)], ", ".join(names[-len(missing_cell) :])
        placed, listed = f"SELECT c{unit} AS unit, {cells} FROM kept", ", ".join(places)
        if shared := {names[at]: each for each in alternatives if len(each) > 1 for at in each}:
            best = (f"{self._highest(shared[n])} AS {n}" if n in shared else n for n in names)
            placed = f"SELECT unit, {', '.join(best)} FROM ({placed}) AS o"
        if len(places) > 1:
            # Rows that are outside the groups for one reason are together, wherever else they are.
            reasons = (table.literal(b"%d" % reason) for reason in sorted(Outside))
            outside = " ".join(f"WHEN {reason} IN ({listed}) THEN {reason}" for reason in reasons)
            merged = ", ".join(f"CASE {outside} ELSE {name} END AS {name}" for name in places)
            placed = f"SELECT unit, {merged}, {own} FROM ({placed}) AS q"
        absent = ", ".join(map(table.literal, missing_cell))
        rare = f"""SELECT {listed or "a0"}, count(*) AS n FROM ({placed}) AS p
            GROUP BY {", ".join(names)}
            HAVING count(DISTINCT unit) < {k} AND ({own}) <> ({absent})"""
        if places:
            return f"SELECT CAST(sum(n) AS bigint), {listed} FROM ({rare}) AS r GROUP BY {listed}"
        return f"SELECT CAST(sum(n) AS bigint) FROM ({rare}) AS r"

    def _highest(self, conditions: Sequence[int]) -> str:
        """A row's best place among alternatives: it passes, is in doubt, or fails."""
        listed = ", ".join(f"a{number}" for number in conditions)
        places = (0, Outside.IN_DOUBT, Outside.FILTERED_OUT)
        texts = (self._table.literal(b"%d" % place) for place in places)
        cases = " ".join(f"WHEN {place} IN ({listed}) THEN {place}" for place in texts)
        return f"CASE {cases} END"

    def _with_units(self, fields: Fields) -> str:
        table, unit, at = self._table, fields.written[0], self.id_position(fields)
        rows = f"SELECT {self._selected(fields.positions)} FROM {table.relation}"
        if at != unit:
            rows = f"""SELECT *, {table.value(f"c{unit}", unit)} AS c{at}
                FROM ({rows} {table.fence}) AS k {table.fence}"""
        has_unit = f"c{at} NOT IN ({literals(table, fields.missing_ids(self.missing))})"
        return f"(SELECT * FROM ({rows}) AS c WHERE {has_unit}) AS u"

    def _selected(self, positions: Iterable[int]) -> str:
        return ", ".join(f"{self._table.key(position)} AS c{position}" for position in positions)

    def _bucket(self, position: int, axis: Axis | None) -> Bucket:
        key = f"c{position}"
        coarser = axis and self._table.bucket(key, position, axis, self._missing_keys)
        if axis and coarser and axis.by_value and self._missing_values:
            # Another spelling of a missing value must not be taken for its neighbours in a bin.
            is_missing = f"{self._table.value(key, position)} IN ({self._missing_values})"
            expression = f"CASE WHEN {is_missing} THEN {key} ELSE {coarser.expression} END"
            return Bucket(expression, coarser.example)
        return coarser or Bucket(key, key)

    def _coarsened(self, exact: str, keys: Keys) -> str:
        buckets = [self._bucket(*key) for key in keys.items()]
        if all(bucket.expression == bucket.example for bucket in buckets):
            return exact
        examples = ", ".join(bucket.example for bucket in buckets)
        groupings = ", ".join(bucket.expression for bucket in buckets)
        return f"SELECT CAST(sum(n) AS bigint), {examples} FROM ({exact}) AS e GROUP BY {groupings}"


def _names(positions: Iterable[int]) -> str:
    return ", ".join(f"c{position}" for position in positions)


def _united(parts: Sequence[str]) -> str:
    runs = (parts[start : start + _MOST_UNITED] for start in range(0, len(parts), _MOST_UNITED))
    return " UNION ALL ".join(f"SELECT * FROM ({' UNION ALL '.join(run)}) AS r" for run in runs)

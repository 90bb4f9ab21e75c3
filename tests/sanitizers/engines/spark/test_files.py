"""A path gives the local engine's rows, or a refusal."""

import bz2
import gzip
import lzma
import random
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanitizers.engines.registry import open_source
from sanitizers.errors import InputError
from sanitizers.model.axes import CategoryAxis, IntegerAxis
from sanitizers.model.options import InheritedOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from sanitizers.readers.limits import MAX_CELL_BYTES
from tests.support.pandas_columns import periods
from tests.support.spark_tables import answers, open_view, opened, rows_of

pytestmark = pytest.mark.spark

CELLS = [
    b"",
    b"a",
    b" b ",
    b'5" nail',
    b'"x;y"',
    b' "p""q" ',
    b'"Big" Joe',
    b'""',
    b'""""',
    b"a\0b",
]
CELLS += [
    b"caf\xe9",
    b"caf\xc3\xa9",
    b'"\x80;"',
    b"\xe2\x80\xa8z",
    b"\xc2\x85",
    b"\\",
    b'""x',
    b"#",
]


def untidy_text():
    chance = random.Random(5)
    lines = [b"\xef\xbb\xbf# A title", b"", b"one;two;three", b'"%s"' % (b'a""' * 100_000)]
    lines += [rb'"C:\temp\";5', rb"5\" nail;x"]
    for _ in range(3000):
        line = b";".join(chance.choices(CELLS, k=min(chance.randint(0, 9), 3)))
        lines.append(line + chance.choice([b"", b"", b"", b";;; ;", b';;;""']))
    return b"".join(line + chance.choice([b"\n", b"\r\n", b"\r"]) for line in lines) + b"no end"


def in_small_splits(source):
    source._rows.session.conf.set("spark.sql.files.maxPartitionBytes", 120_000)
    return source


def assert_same_rows(path, **options):
    remote, local = opened(path, engine="spark", **options), opened(path, **options)
    for member in ("label", "identity", "header", "hints_decimal_comma"):
        assert getattr(remote, member) == getattr(local, member)
    assert rows_of(in_small_splits(remote)) == rows_of(local)


def test_untidy_text(spark, tmp_path):
    path = tmp_path / "a [b] {c}*%20.csv"
    path.write_bytes(untidy_text())
    assert_same_rows(path, blank_rows="skip")


PLAIN_TEXT = b'"a","b",c\n' + b"x y,,1\n,-,2\r\n\n,,z\nshort\np\\q,r  s,#\n" * 5000


@pytest.fixture
def full_reads(monkeypatch):
    """Has an entry for each time that a file is read by the whole grammar."""
    from sanitizers.engines.spark.delimited import DelimitedRows

    calls, read = [], DelimitedRows.read
    monkeypatch.setattr(DelimitedRows, "read", lambda *given: calls.append(1) or read(*given))
    return calls


def test_plain_text_needs_no_grammar_and_keeps_its_fingerprint(spark, tmp_path, full_reads):
    path = tmp_path / "t.csv"
    path.write_bytes(PLAIN_TEXT + b"%s,%s,%s" % (b"u" * 99, b"v" * 100, b"w" * 101))
    assert_same_rows(path)
    counts = opened(path, engine="spark").scan(ScanRequest((open_view("a", "b", "c"),)))
    assert counts.fingerprint == "5647d56dbf7621b05b61d596a2c6957e927947329f3ea91137368bceda5ffb1e"
    assert not full_reads


@pytest.mark.parametrize(
    "line",
    [b" x,y,z", b"x ,y,z", b"x, y,z", b"x,y,z ", b"x\t,y,z", b'"x",y,z', b"e\xcc\x81,y,z", b",,"],
)
def test_a_late_line_that_is_not_plain_is_read_in_full(spark, tmp_path, full_reads, line):
    path = tmp_path / "t.csv"
    # The last line of a file's head is never looked at, as it may be cut short.
    path.write_bytes(b"a,b,c\nx,y,z\n" + line)
    assert_same_rows(path, blank_rows="skip")
    assert len(full_reads) == 1


LETTER = CategoryAxis(column="a", values=("x", "x y", "short"))
DIGIT = IntegerAxis(column="c", low=0, high=1, spelling="plain")
DECLARED = (View(axes=(LETTER,)), View(axes=(DIGIT, CategoryAxis(column="b", values=("-",)))))


def declared_counts(source, views=DECLARED):
    counts = source.scan(ScanRequest(views))
    return counts.rows, [answers(counts, view) for view in views]


@pytest.mark.parametrize("views", [DECLARED, DECLARED[:1]], ids=["joint", "lone"])
@pytest.mark.parametrize("text", [PLAIN_TEXT, b"a,b,c\n"], ids=["rows", "no rows"])
def test_declared_plain_text_is_counted_in_one_pass(spark, tmp_path, monkeypatch, text, views):
    path = tmp_path / "t.csv"
    path.write_bytes(text)

    def on_spark():
        source = opened(path, engine="spark")
        source._rows.session.conf.set("spark.sql.files.maxPartitionBytes", 60_000)
        return source

    with_an_open_view = on_spark().scan(ScanRequest((*views, open_view("a"))))
    monkeypatch.setattr("sanitizers.engines.spark.source.Snapshot", None)
    counts = on_spark().scan(ScanRequest(views))
    assert counts.fingerprint == with_an_open_view.fingerprint
    found = counts.rows, [answers(counts, view) for view in views]
    assert found == declared_counts(opened(path), views)


# To Java's patterns, U+2028 ends a line. So the number seems plain, and a cast of it would raise.
@pytest.mark.parametrize("line", ['" x ",-,1', "x,-,0001\u2028"])
def test_declared_plain_text_with_a_late_odd_line_is_read_in_full(
    spark, tmp_path, full_reads, line
):
    path = tmp_path / "t.csv"
    path.write_bytes(PLAIN_TEXT + line.encode())
    assert declared_counts(opened(path, engine="spark")) == declared_counts(opened(path))
    assert len(full_reads) == 1


def test_a_title_above_plain_text_is_not_read_as_cells(spark, tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes("Report,of,2024\u2028\na,b,c\nx,-,1\n".encode())
    remote, local = (opened(path, skip_rows=1, **engine) for engine in ({"engine": "spark"}, {}))
    assert declared_counts(remote) == declared_counts(local)


def test_a_long_cell_in_plain_text_is_refused(spark, tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes(b"a,b\n" + b"1,2\n" * 1000 + b"1," + b"x" * (MAX_CELL_BYTES + 1))
    with pytest.raises(InputError, match=r"'b'.*longer than"):
        rows_of(opened(path, engine="spark"))


def test_gzipped_text_without_a_header(spark, tmp_path):
    path = tmp_path / "t.tsv.gz"
    path.write_bytes(gzip.compress(b'1\t"\xc3\xa9"\n\t \n') + gzip.compress(b' "2\t"\t\x80\n'))
    assert_same_rows(path, names=("a", "b"), encoding="cp1252", delimiter="tab")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"1,secret\0\0", "NUL"),
        (b"1,2,secret", "more cells"),
        (b'1,"secret', "unclosed"),
        (b'1,"secret\n2"', "spans lines"),
        (rb'1,"a \"secret\" b"', "backslash"),
    ],
)
def test_damage_is_named_by_its_line(spark, tmp_path, line, cause):
    path = tmp_path / "t.csv"
    path.write_bytes(b"a,b\n" + b"1,2\n" * 40_000 + line + b"\n1,2,3\n")
    with pytest.raises(InputError, match=f"Line 40002 of t.csv .*{cause}") as refusal:
        rows_of(in_small_splits(opened(path, engine="spark")))
    assert "secret" not in str(refusal.value)


def test_a_cut_off_gzip_file_loses_no_rows_in_silence(spark, tmp_path):
    path = tmp_path / "t.csv.gz"
    path.write_bytes(gzip.compress(b"a,b\n" + b"1,2\n" * 1000))
    source = opened(path, engine="spark")
    path.write_bytes(path.read_bytes()[:-6])
    with pytest.raises(InputError, match="Spark failed"):
        rows_of(source)


def test_empty_lines_of_one_column_are_rows(spark, tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes(b'\na\r\n\r\nx\n\n \n""\r\ny\r\rz\n\n\x1a')
    assert_same_rows(path)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("a,b\n1,2\n" + ",\n" * 100 + "1,2\n", {}, "blank_rows"),
        ('x,y\n{"a":1,"b":2}\n', {"names": ("a", "b")}, "Line 2 .* JSON object"),
        ("a;b\nx\nx\nx\nx;y\n", {}, "line 5 hold a separator"),
    ],
)
def test_doubtful_text_is_refused(spark, tmp_path, text, options, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        rows_of(opened(tmp_path / "t.csv", engine="spark", **options))


@pytest.mark.parametrize("count", [rows_of, declared_counts])
def test_a_file_replaced_after_its_header_is_read(spark, tmp_path, count):
    path = tmp_path / "t.csv"
    path.write_text("a,b,c\n1,2,3\n")
    source = opened(path, engine="spark")
    path.write_text("b,a,c\n2,1,3\n")
    with pytest.raises(InputError, match="changed while"):
        count(source)


def write_parquet(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)


def test_pandas_periods(spark, tmp_path):
    periods().to_parquet(tmp_path / "t.parquet")
    assert_same_rows(tmp_path / "t.parquet")


def test_partitioned_parquet(spark, tmp_path):
    for folder in ("zip=007", "zip=7", "zip=a%2Fb", "zip=__HIVE_DEFAULT_PARTITION__"):
        write_parquet(
            tmp_path / "t" / folder / "part.parquet",
            x=[2.0, None],
            __index_level_0__=[5, 6],
            X=pa.array([2**64 - 1, 0], pa.uint64()),
            nanoseconds=pa.array([1_700_000_000_000_000_001, -1], pa.timestamp("ns")),
            milliseconds=pa.array([86_400_000, 1], pa.timestamp("ms")),
            duration=pa.array([1500, 1], pa.duration("ms")),
            coded=pa.array(["u", "u"]).dictionary_encode(),
        )
    (tmp_path / "t" / "zip=7_$folder$").touch()
    assert_same_rows(tmp_path / "t")


@pytest.mark.parametrize(
    ("other", "value", "cause"),
    [("b.parquet", 1.5, "types differ"), ("more/b.parquet", 1, "not key=value")],
)
def test_a_folder_that_spark_would_misread_is_refused(spark, tmp_path, other, value, cause):
    write_parquet(tmp_path / "t" / "a.parquet", x=[1])
    write_parquet(tmp_path / "t" / other, x=[value])
    with pytest.raises(InputError, match=cause):
        rows_of(opened(tmp_path / "t", engine="spark"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.csv", "a,b\n1,2\n".encode("utf-16"), "encoding utf-16"),
        ("t.csv", gzip.compress(b"a,b\n1,2\n", mtime=0), "how it is compressed"),
        ("t.bz2", b"a,b\n1,2\n", "how it is compressed"),
        ("t.csv.bz2", bz2.compress(b"a,b\n1,2\n"), "not by gzip"),
        ("t.csv.gz", lzma.compress(b"a,b\n1,2\n"), "not by gzip"),
        ("_t.csv", b"a,b\n1,2\n", "hidden"),
        ("t.db", b"SQLite format 3\0", "is a database"),
        ("t.jsonl", b'{"a": 1}\n' * 2, "neither delimited text nor Parquet"),
    ],
)
def test_a_file_that_spark_would_misread_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{cause}.*Leave out --engine spark"):
        opened(tmp_path / name, engine="spark")


@pytest.mark.parametrize(
    ("source", "cause"),
    [("-", "piped"), ("sqlite:///t.db", "not URLs"), (pa.table({"a": [1]}), "not a Table")],
)
def test_what_is_not_a_file_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        opened(source, engine="spark")


def test_a_table_to_compare_with_need_not_suit_spark():
    source = open_source(pa.table({"a": [1]}), InheritedOptions(engine="spark"), print)
    assert rows_of(source) == ({("1",): 1}, 1)


def test_a_folder_of_text_or_one_that_gained_a_column_is_refused(spark, tmp_path):
    write_parquet(tmp_path / "gained" / "a.parquet", x=[1])
    write_parquet(tmp_path / "gained" / "b.parquet", x=[1], y=[2])
    (tmp_path / "text").mkdir()
    (tmp_path / "text" / "part-0.csv").write_text("a,b\n1,2\n")
    for name in ("gained", "text"):
        with pytest.raises(InputError, match="Leave out --engine spark"):
            rows_of(opened(tmp_path / name, engine="spark"))


def test_an_old_pyspark_is_named(monkeypatch):
    monkeypatch.setattr("pyspark.__version__", "3.4.4")
    with pytest.raises(InputError, match=r"3\.5 or later, and pyspark is version 3\.4\.4"):
        opened("t.csv", engine="spark")


def test_a_missing_pyspark_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    with pytest.raises(InputError, match="`spark` extra"):
        opened("t.csv", engine="spark")


def test_a_missing_java_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setattr("pyspark.sql.SparkSession.getActiveSession", lambda: None)
    monkeypatch.delenv("SPARK_REMOTE", raising=False)
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="`spark` extra needs Java"):
        opened(tmp_path / "t.csv", engine="spark")


def test_only_a_narrow_declared_policy_suits_one_pass(spark):
    from sanitizers.engines.spark.one_pass import suits_one_pass

    def lone(axis, columns):
        return [View(axes=(axis.model_copy(update={"column": f"c{n}"}),)) for n in range(columns)]

    assert suits_one_pass(lone(LETTER, 14)) and suits_one_pass(lone(DIGIT, 4))
    for views in ([], lone(LETTER, 15), lone(DIGIT, 5), [*DECLARED, open_view("a")]):
        assert not suits_one_pass(views)

"""A reference file is read as counts or as rows, or else the user is asked."""

import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import audit
from tests.support.runs import NO_NOISE, category, policy, report, table

# Half F, and half under 18.
DATA = table(sex=["F", "M"] * 50, age=[10, 10, 40, 40] * 25)
AGE = {"type": "integer", "edges": [0, 18, 65, 99]}
WAYS = pytest.mark.parametrize("columns", [{}, {"sex": category("F", "M")}], ids=["open", "listed"])


@pytest.fixture
def run(tmp_path):
    def distance_and_notes(text, columns=None, **keys):
        (path := tmp_path / "ref.csv").write_text(text.replace("|", "\n") + "\n")
        keys = {"columns": ["sex"], "reference": path, **keys}
        keys["columns"] = keys.pop("on", keys["columns"])
        rules = policy({"kind": "identity", "max": 0.05, **keys}, **columns or {})
        result = report(DATA, rules, epsilon=NO_NOISE)
        return round(result["checks"][0]["estimate"], 2), " ".join(result["notes"])

    return distance_and_notes


@WAYS
@pytest.mark.parametrize(
    "text",
    [
        *(f"sex,{name}|F,900|M,100" for name in ("count", "N", "Population", "weight", "freq")),
        "sex,zorp|F,0.9|M,0.1",
        "sex,zorp|F,90%|M,10%",
        "sex,zorp|F,900|M,100|Total,1000",
        'sex,count|F,"8,100"|M,900',
        "sex;count|F;8.100|M;900",
        "sex;share|F;0,9|M;0,1",
        "sex,count,percent|Both sexes,1000,100|F,900,90|M,100,10",
        ",sex,count|0,F,900|1,M,100",
        "sex,age,count|F,1,500|F,2,400|M,1,30|M,2,70",
        "sex,age,n|F,a,5|F,b,4|F,All ages,9|M,a,1|M,b,0|M,All ages,1"
        "|Total,a,6|Total,b,4|Total,All ages,10",
        "sex,age,count|F,1,500|F,2,400|M,1,30|M,2,70|Total,,1000",
        "sex,age,count|" + "|".join(f"F,{a},{9 * a}|M,{a},{a}" for a in range(100)),
    ],
    ids=lambda text: text[:40],
)
def test_counts_are_read_as_weights(run, text, columns):
    distance, notes = run(text, columns)
    assert distance == 0.4
    assert "table of counts" in notes


@pytest.mark.parametrize(
    ("text", "column", "by_line"),
    [
        ("sex,zorp|F,900|M,100", "zorp", 0),
        ("sex,count|F,500|F,400|M,100", "count", 0.17),
        ("sex,urban,rural|F,900,5|M,100,7", "urban", 0),
        ("sex,year,count|F,2020,400|M,2020,60|F,2021,500|M,2021,40", "count", 0),
        ("sex,zone,zorp|F,110,400|M,110,60|F,250,500|M,250,40", "zorp", 0),
        ("sex,club,population|F,a,500|F,b,400|M,c,100", "population", 0.17),
    ],
)
def test_the_user_settles_what_is_unclear(run, text, column, by_line):
    with pytest.raises(audit.InputError, match=r"unclear.*weights = false"):
        run(text)
    assert run(text, weights=column)[0] == 0.4
    assert run(text, weights=False)[0] == by_line


@pytest.mark.parametrize("name", ["weight", "visit_count", "PWGTP"])
@pytest.mark.parametrize("extra", ["", "id", "age", "income", "zorp"])
def test_people_are_read_one_row_a_line(run, name, extra):
    draw = random.Random(1).randrange
    cells = {"id": lambda i: f"p{i}", "age": lambda _: draw(90)}.get(extra, lambda _: draw(10**6))
    lines = [[extra, "sex", name]]
    lines += [[cells(i), "FFFM"[i % 4], draw(1, 300)] for i in range(400)]
    distance, notes = run("|".join(",".join(map(str, line[not extra :])) for line in lines))
    assert distance == 0.25
    assert "table of counts" not in notes


@pytest.mark.parametrize(
    "keys",
    [("0 to 17", "18 to 64", "65 to 99"), ("Under 18 years", "18-64", "65+"), ("3", "20", "70")],
)
def test_bands_and_values_are_keys(run, keys):
    assert run("age,n|{},2|{},5|{},4".format(*keys), {"age": AGE}, on=["age"])[0] == 0.36
    joint = "sex,age,n|F,{0},1|M,{0},1|F,{1},1|M,{1},3".format(*keys)
    assert run(joint, {"age": AGE}, on=["age", "sex"])[0] == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,n|0-24,5|25-64,6", "within one of the declared bins"),
        ("age|10|40|secret", "cannot be read as its declared type"),
        ("age,n|10,5|40,secret", "must hold a number"),
        ("age,n|10,5|40,-1", "must hold a number"),
        ("age,n|10,5|40,6|Total,30", "not the sum"),
        ("age,n|10,5|40,6|secret,11", "as a total would"),
        ("age,n|10,8.100|40,900", "two ways"),
    ],
)
def test_what_cannot_be_read_is_refused_and_not_quoted(run, text, message):
    with pytest.raises(audit.InputError, match=message) as refusal:
        run(text, {"age": AGE}, on=["age"])
    assert "secret" not in str(refusal.value)


def test_a_release_carries_neither_the_path_nor_the_column(tmp_path):
    pq.write_table(pa.table({"sex": ["F", "M"], "zorp": [9.0, 1.0]}), tmp_path / "census.parquet")
    check = {"kind": "identity", "column": "sex", "max": 0.1, "weights": "zorp"}
    rules = policy(check | {"reference": tmp_path / "census.parquet"})
    audit.release(DATA, rules, ledger=False, epsilon=NO_NOISE).save(saved := tmp_path / "r.json")
    assert not any(word in saved.read_text() for word in ("zorp", "census", '"weights"'))
    assert report(saved)["checks"][0]["estimate"] == pytest.approx(0.4, abs=0.01)
    with pytest.raises(audit.InputError, match="Leave it out"):
        report(DATA, policy(check | {"reference": {"F": 1}}))

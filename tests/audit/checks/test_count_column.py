"""A reference that may hold counts, in whatever form, is never read one row a line unasked."""

import random

import pytest

import audit
from tests.support.runs import NO_NOISE, only_check, policy, table

EVEN = table(sex=["F", "M"] * 50)
BANDS = "age_0_17,age_18_64,age_65_up"


def lines(header, line, times):
    return "|".join([header, *(line(i) for i in range(times))])


@pytest.fixture
def distance(tmp_path):
    def from_reference(text, **keys):
        (path := tmp_path / "ref.csv").write_text(text.replace("|", "\n") + "\n")
        check = {"kind": "identity", "column": "sex", "reference": path, "max": 0.05, **keys}
        return round(only_check(EVEN, policy(check), epsilon=NO_NOISE)["estimate"], 2)

    return from_reference


@pytest.mark.parametrize(
    "text",
    [
        f"sex,{BANDS}|F,2000,6000,1000|M,300,600,100",
        "sex,n|F,9000 (90%)|M,1000 (10%)",
        "sex,count|F,9k|M,1k",
        "sex,id|F,900|M,100",
        "id,sex,zorp|1,F,9k|2,M,1k",
        "sex,zorp|F,most|M,few",
        "sex,income|F,900|M,100",
        "sex,count,count|F,900,900|M,100,100",
        "sex,zorp|F,500|F,400|M,100",
        lines("sex,count", lambda i: f"F,{900 + i // 2}|M,{100 + i // 2}", 40),
        lines("sex,Number of people", lambda _: "F,9k|M,1k", 40),
        lines("sex,n", lambda _: "F,9|M,1", 40),
        lines("sex,percent", lambda _: "F,9|M,1", 40),
        lines(f"sex,region,{BANDS}", lambda i: f"F,r{i},90,91,92|M,r{i},10,11,12", 40),
        lines("sex,region,zorp", lambda i: f"F,r{i},9k|M,r{i},1k", 40),
        lines("sex,young,adult,old", lambda i: f"s{i},{7 * i},{9 * i},{5 * i}", 60),
    ],
    ids=lambda text: text[:40],
)
def test_what_may_be_counts_is_asked_about(distance, text):
    with pytest.raises(audit.InputError, match=r'weights = ".+weights = false'):
        distance(text)


def test_either_answer_settles_it(distance):
    text = lines("sex,count", lambda _: "F,9|M,1", 40)
    assert (distance(text, weights="count"), distance(text, weights=False)) == (0.4, 0)


@pytest.mark.parametrize("name", ["n_children", "probability", "score1", "population"])
def test_people_need_no_key(distance, name):
    draw = random.Random(1).randrange
    cell = (lambda: "EUR") if name == "population" else (lambda: draw(9))
    assert distance(lines(f"sex,{name}", lambda i: f"{'FFFM'[i % 4]},{cell()}", 200)) == 0.25


@pytest.mark.parametrize(
    "text",
    [
        "id,sex,smoker|1,F,y|2,M,n",
        lines("id,sex,age", lambda i: f"{i},{'FM'[i % 2]},{20 + i % 25}", 50),
        lines("id2,sex", lambda i: f"{1000 + i},{'FM'[i % 2]}", 20),
    ],
    ids=lambda text: text[:20],
)
def test_an_id_is_not_taken_for_a_count(distance, text):
    assert distance(text) == 0

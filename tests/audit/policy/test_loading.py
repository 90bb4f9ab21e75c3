import pytest

from audit import InputError
from audit.policy.loading import load_policy

TEXT = '[privacy]\nepsilon = 0.5\n[columns."âge"]\ntype = "integer"\nrange = [0, 99]\n'
CHECK = '[[checks]]\nkind = "uniformity"\ncolumn = "x"\n'
IDENTITY = '[[checks]]\nkind = "identity"\ncolumn = "x"\nmax = 0.1\nreference = '


@pytest.fixture
def load(tmp_path):
    def loaded(content, **settings):
        path = tmp_path / "policy.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_policy(path, settings)[0]

    return loaded


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_however_it_was_saved_a_policy_means_the_same(load, encoding, line_end):
    assert load(TEXT.replace("\n", line_end).encode(encoding)).digest == load(TEXT).digest


def test_a_flag_overrides_the_policy_and_changes_its_digest(load):
    assert load(TEXT, epsilon=2).privacy.epsilon == 2
    assert load(TEXT, epsilon=2).digest != load(TEXT).digest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[privacy]\nepsilom = 1", r"\[privacy\].*Did you mean 'epsilon'"),
        ("[privcy]", "Did you mean 'privacy'"),
        ("[input]\nmising = []", "Did you mean 'missing'"),
        (CHECK + "maxx = 1", "check 1.*Did you mean 'max'"),
        ('[[checks]]\nkind = "entrpy"', "Did you mean 'entropy'"),
        ('[[checks]]\nknd = "entropy"', "'knd' meant to be `kind`"),
        ('[columns.x]\ntype = "catgory"', r"\[columns.x\].*Did you mean 'category'"),
        ('[columns.x]\ntype = "category"\nvalue = []', "Did you mean 'values'"),
        ('[columns.x]\ntype = "category"\nvalues = [1, "1"]', "listed twice"),
        ('[columns.x]\ntype = "integer"\nrange = [9, 0]', "runs backwards"),
        ('[columns.x]\ntype = "integer"\nrange = [0, 1e12]', "fewer, wider cells"),
        ('[columns.x]\ntype = "number"\nrange = [0, 1]', "both `range` and `bins`"),
        ('[columns.x]\ntype = "number"\nedges = [0, 5, 5]', "larger than the one before"),
        ('[columns.x]\ntype = "number"\nedges = [0, inf]', "finite"),
        (CHECK, "needs a limit"),
        (CHECK + "max = 0", "such as `max = 0.01`"),
        (CHECK + "max = 5", "Write 0.05 for 5%"),
        (CHECK + "max = nan", "finite"),
        (CHECK + "max = 0.1\ntolerance = 0.2", "`tolerance` is above `max`"),
        (CHECK + "max = 0.1\nmin = 0.2", "Swap them"),
        ("[privacy]\nepsilon = 0", "`epsilon`.*greater than"),
        ("[privacy]\nepsilon = true", "not true or false"),
        ('[privacy]\nunit = "id"', "`unit` needs `max_rows`"),
        ("privacy = 3", "a table of keys"),
        ("\n", "is empty"),
        ("format = 2", "Upgrade audit"),
        ("epsilon = ", "not valid TOML.*line 1|not valid TOML.*end of document"),
        ("[privacy]\nepsilon = 0,5\n", "with a point.*It reads: epsilon = 0,5"),
        (CHECK + "max = 5%", "0.05 for 5%"),
        ("[columns.Région]", "Quote a name"),
        (CHECK + 'kind = "share"', "still behind a #"),
        ("[privacy]\nunit = \u201cid\u201d", "straight quotes"),
        ('[columns."a b"]\ntype = "date"\nrange = ["1/1/20", "2/1/20"]', '"a b".*2024-01-31'),
        ("# Ours\nprivacy:\n  epsilon: 1", "is YAML"),
        ('{"checks": []}', "is JSON"),
        ("name,age\nZed,40", "is a table"),
        (CHECK + "gate = False", "true or false, in lower case"),
        (CHECK + "max = None", "Leave the key out"),
        (CHECK + "max = .5", "digit before the point"),
        (CHECK + "max: 0.5", "not a colon"),
        (CHECK + "max <= 0.5", "Write a limit with ="),
        (CHECK + 'max = "5%"', "0.05 for 5%"),
        (CHECK + "max = 0.1\nepsilon = 1", r"under the heading \[privacy\]"),
        ('[checks]\nkind = "share"', "double brackets"),
        ("[checks]\n[checks]", "double brackets"),
        ('[privacy]\nkind = "share"', "belongs to a check"),
        ("[[columns.x]]", r"\[columns.x\] in single brackets"),
        ("[[privacy]]", r"\[privacy\] in single brackets"),
        ('[columns]\nx = "category"', "a heading with its name"),
        ("[column.x]", "Did you mean 'columns'"),
        ('[columns.a.b]\ntype = "category"', "name that has a dot"),
        ('[columns.x]\ntype = "string"', "Did you mean 'category'"),
        ('[columns.x]\ntype = "integer"\nmin = 0', r"range = \[low, high\]"),
        ("[columns.x]\nvalues = [007]", "leading zero"),
        ("[columns.x]\nvalues = [1, 2\n" + CHECK, "Close the list above"),
        ('[[checks]]\nkind = "Entropy"', "Did you mean 'entropy'"),
        (IDENTITY + '"Benford"', 'reference = "benford"'),
        (IDENTITY + '"Overall"', 'reference = "overall"'),
        (IDENTITY + '"uniform"', 'kind = "uniformity"'),
        (IDENTITY + "0.5", "should be weights"),
        pytest.param("a = " + "[" * 5000 + "]" * 5000, "nested too deeply", id="deep list"),
        pytest.param(IDENTITY + "{a=" * 99 + "1" + "}" * 99, "nested too deeply", id="deep table"),
        (b"# caf\xe9", "Save it as UTF-8"),
    ],
)
def test_a_bad_policy_names_the_cause_and_the_mend(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_file_may_be_named_like_a_special_reference(load, tmp_path):
    (tmp_path / "Benford").touch()
    assert load(IDENTITY + '"Benford"').checks[0].public_table == "Benford"


def test_a_dict_that_holds_itself_is_refused():
    weights = {}
    weights["a"] = weights["b"] = weights
    with pytest.raises(InputError, match="nested too deeply"):
        load_policy({"checks": [{"kind": "identity", "reference": weights}]}, {})


def test_a_bad_flag_is_named_as_a_flag(load):
    with pytest.raises(InputError, match=r"^--confidence"):
        load(TEXT, confidence=95)


@pytest.mark.parametrize(
    ("keys", "labels"),
    [
        ('type = "integer"\nrange = [1, 3]', ["1", "2", "3"]),
        ('type = "integer"\nrange = [0, 9]\nbins = 3', ["0 to 3", "4 to 6", "7 to 9"]),
        ('type = "integer"\nedges = [0, 18, 99]', ["0 to 17", "18 to 99"]),
        (
            'type = "number"\nrange = [0.1, 0.4]\nbins = 3',
            ["0.1 to <0.2", "0.2 to <0.3", "0.3 to 0.4"],
        ),
        ('type = "date"\nrange = [2024-02-15, 2024-04-01]\nby = "quarter"', ["2024-Q1", "2024-Q2"]),
        (
            'type = "date"\nrange = [2024-01-03, 2024-01-08]\nby = "week"',
            ["2024-01-03", "2024-01-08"],
        ),
        ('type = "category"\nvalues = [1, 2.0, true, " a "]', ["1", "2", "true", "a"]),
    ],
)
def test_declared_cells(load, keys, labels):
    assert load(f"[columns.x]\n{keys}").columns["x"].axis("x").declared_labels() == labels

"""A pass on rare texts says how little was compared. There is no noise to fail by."""

from tests.support.runs import NO_NOISE, report, table


def test_the_note_names_the_columns_of_rare_texts_alone():
    def weighed(least):
        kilos = range(least, least + 2_000)
        return table(weight=[f"{kg} kg" for kg in kilos], sex=["F", "M"] * 1_000)

    result = report(weighed(0), against=weighed(5_000), epsilon=NO_NOISE)
    (note,) = (note for note in result["notes"] if "rare text" in note)
    assert note.startswith("Most of weight is")

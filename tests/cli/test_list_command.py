import json


def listed(cli, arguments=""):
    return json.loads(cli(f"list {arguments} --format json").out)["problems"]


def names(cli, arguments):
    return [entry["name"] for entry in listed(cli, arguments)]


def test_the_table_is_in_order_of_kind(cli):
    rows = [line.split()[:2] for line in cli("list").out.splitlines()[1:]]
    assert rows == sorted(rows, key=lambda row: row[::-1])
    assert ["legendre", "singular"] in rows


def test_the_released_columns_come_first(cli):
    assert cli("list --format csv").out.splitlines()[0] == "name,interval,parameters,title,kind"


def test_a_kind_keeps_just_its_problems(cli):
    expected = [entry for entry in listed(cli) if entry["kind"] == "singular"]
    assert expected and listed(cli, "--kind singular") == expected


def test_an_unknown_kind_is_refused_with_the_known_ones(cli):
    ending = cli("list --kind strange")
    assert not ending.out and "'strange'" in ending.err and "oscillatory, " in ending.err


def test_every_word_must_match_in_any_case(cli):
    assert names(cli, "PRYCE latzko") == ["latzko"]
    assert names(cli, "sleign2 bessel --kind limit-circle") == ["sleign2-02", "sleign2-02-logarithm"]


def test_the_method_of_a_reference_is_not_searched(cli):
    assert "pryce-51" not in names(cli, "bessel")


def test_no_match_is_an_empty_list_with_a_note(cli):
    ending = cli("list nothing-like-this --format json")
    assert json.loads(ending.out)["problems"] == [] and ending.err.startswith("note: no problem matches")

def test_the_first_line_is_a_claim_that_check_accepts(cli):
    outcome = cli("derive", "stencil", "steps", "T=2")
    claim = outcome.out.splitlines()[0]
    assert outcome.status == 0 and "LaTeX: " in outcome.out
    assert cli("check", "stencil", "T=2", "n=1..30", "P=1..4", "--claim", claim).status == 0


def test_json_has_the_formula_and_the_points(cli):
    document = cli("derive", "reduce", "work", "P=8", "--json").json
    assert document["formula"] == "n - 1" and document["points"] > 100


def test_finding_no_formula_exits_with_1_and_says_why(cli):
    outcome = cli("derive", "collatz", "steps", "P=2", "--where", "n < 6", "--json")
    assert (outcome.status, outcome.json["formula"]) == (1, None)
    assert "depends on the data" in outcome.err

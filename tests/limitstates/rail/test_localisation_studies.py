"""The shipped studies of localisation, with their plots."""

import reliab


def test_the_simulated_drive_is_undecided_beyond_its_data(shipped):
    study = reliab.run(shipped("train-drive"))
    assert [target.verdict for target in study.targets.values()] == ["met", "undecided"]
    assert [warning.code for warning in study.analyses["hazard"].warnings] == ["beyond_data"]
    assert [len(study.figures(name)) for name in ("drive", "bound")] == [2, 2]


def test_the_longest_balise_spacing_is_the_last_that_meets_the_target(shipped):
    data = reliab.Study.load(shipped("train-fusion")).to_dict()
    data["analyses"]["wrong_position"]["mission_time"] = "1 year"  # spares the second run, for the long term
    del data["analyses"]["by_speed"]
    study = reliab.run(data)
    assert study.verdict == "met"
    longest = float(study.analyses["longest_spacing"].text.removesuffix(" km"))
    del data["analyses"]["longest_spacing"]
    verdicts = [reliab.run(data, constants={"balise_spacing": f"{km} km"}).verdict for km in (longest, longest + 0.03)]
    assert verdicts == ["met", "undecided"]

"""No doubt, limit or dependence is lost where one analysis feeds another."""

import math

import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import reliab
from reliab import markov, safety, trees
from reliab.risk import quantify_dependent
from reliab.safety import Target, judge
from tests.reliab.model.keys import NORMAL, WEAK_CHANNEL, function, holds, links, margin, tree, unit

UNSTATED = {"architecture": "1oo1", "lambda_d": "1e-6 /h", "dc": 0.99, "proof_test_interval": "1 year", "mttr": "8 h"}


def verdict(result):
    return result.targets["T"].verdict


def codes(result):
    return {reservation.code for reservation in result.reservations}


def model_file(tmp_path, body, name="model.xml"):
    (tmp_path / name).write_text(f"<opsa-mef>{body}</opsa-mef>")
    return str(tmp_path / name)


def lognormal(mean, factor):
    return (
        f'<lognormal-deviate><float value="{mean}"/><float value="{factor}"/><float value="0.95"/></lognormal-deviate>'
    )


def lognormal_quantile(mean, factor, level):
    sigma = math.log(factor) / ndtri(0.95)
    return mean * math.exp(sigma * ndtri(level) - sigma**2 / 2)


# Hardware limits


@pytest.mark.parametrize(
    "consumer",
    [
        tree("or", links("F")),
        tree("or", links("F"), demands="1 /h"),
        tree("and", links("F") | {"demand": {"frequency": "1 /h"}}),
        {
            "kind": "event_tree",
            "initiating_event": "demand",
            "functions": ["F"],
            "events": links("F") | {"demand": {"frequency": "0.001 /h"}},
            "consequence": ["S2"],
        },
    ],
)
def test_a_sil_cap_passes_every_link(run, consumer):
    analyses = {"F": function(WEAK_CHANNEL | {"lambda_d": "1e-12 /h"}, on_detection="shutdown"), "C": consumer}
    analyses["outer"] = tree("or", links("C"))
    result = run(analyses=analyses, targets={"T": {"of": "outer", "sil": 3, "mode": "high_demand"}})
    assert result["outer"].rate.high < 1e-8
    assert (verdict(result), result.targets["T"].sil) == ("not_met", 1)


def test_a_sil_cap_does_not_limit_a_tree_that_needs_another_failure_too(run):
    analyses = {"F": function(WEAK_CHANNEL, on_detection="shutdown")}
    analyses["C"] = tree("and", links("F") | {"relief": {"probability": 1e-3}}, mission_time="1 year")
    assert verdict(run(analyses=analyses, targets={"T": {"of": "C", "sil": 3, "mode": "high_demand"}})) == "met"


def test_the_asil_metrics_pass_a_link(run):
    modes = {"core": {"rate": "10 FIT", "coverage": 0.8}}
    analyses = {"M": {"kind": "hardware_metrics", "lifetime": "1e4 h", "failure_modes": modes}}
    result = run(analyses=analyses | {"C": tree("or", links("M"))}, targets={"T": {"of": "C", "asil": "D"}})
    assert_allclose([result["C"].rate.value, result["C"].hardware_limits.spfm], [2e-9, 0.8], rtol=1e-3)
    assert verdict(result) == "not_met"


def test_a_cap_is_judged_in_each_draw(run):
    """The SFF equals the coverage, and a channel of type B needs 90 % for SIL 2. That holds in 60 % of the draws."""
    channel = {key: value for key, value in WEAK_CHANNEL.items() if key != "sff"} | {"dc": "dc", "lambda_s": "0 /h"}
    target = {"of": "U", "sil": 2, "mode": "high_demand"}
    result = run(
        inputs={"dc": {"dist": "uniform", "low": 0.86, "high": 0.96, "uncertain": True}},
        analyses={"F": function(channel, on_detection="shutdown"), "U": {"kind": "uncertainty", "of": "F"}},
        targets={"T": target, "half": target | {"confidence": 0.5}, "most": target | {"confidence": 0.9}},
    )
    assert_allclose(result["U"].targets["T"].value, 0.6, rtol=0.02)
    assert [one.verdict for one in result.targets.values()] == ["undecided", "met", "not_met"]


# Open questions


def test_an_unstated_reaction_to_a_detected_failure_passes_a_link(run):
    analyses = {"F": function(UNSTATED), "C": tree("or", links("F"), mission_time="1 year")}
    result = run(analyses=analyses, targets={"T": {"of": "C", "thr": "1e-7 /h"}, "wide": {"of": "C", "thr": "1e-5 /h"}})
    assert_allclose([result["C"].rate.value, result["C"].rate_if_continued.value], [1e-8, 1e-6], rtol=1e-3)
    assert (verdict(result), result.targets["wide"].verdict) == ("undecided", "met")
    assert "on_detection" in result.targets["T"].reason
    assert result.targets["wide"].reason is None


def test_the_repair_after_the_first_cycle_passes_a_link(run):
    """The first year has a mean of rate * 4380 h. Each later year adds the repair of what the last test found."""
    channel = {"architecture": "1oo1", "lambda_d": "2e-7 /h", "proof_test_interval": "1 year", "mttr": "1500 h"}
    analyses = {"F": function(channel, formulas="exact"), "C": tree("or", links("F"))}
    result = run(analyses=analyses, targets={"T": {"of": "C", "pfd": 1e-3}, "own": {"of": "F", "pfd": 1e-3}})
    assert_allclose(result["F"].probability_mean.value, 2e-7 * 4380, rtol=1e-3)
    assert_allclose(result["F"].probability_mean_later.value, 2e-7 * (4380 + 1500), rtol=1e-2)
    assert "met" not in (verdict(result), result.targets["own"].verdict)


def test_a_tree_without_a_mission_must_hold_over_whole_test_cycles(run):
    analyses = {"C": tree("or", {"valve": {"rate": "1e-6 /h", "test_interval": "6000 h"}})}
    result = run(analyses=analyses, targets={"T": {"of": "C", "pfd": 2.7e-3}})
    assert result["C"].probability_mean.value < 2.7e-3
    assert_allclose(result.targets["T"].worst.value, 1e-6 * 6000 / 2, rtol=3e-3)
    assert verdict(result) == "undecided"


def test_a_tree_without_a_mission_must_hold_in_the_long_run(run):
    analyses = {"C": tree("or", {"slow": {"rate": "1e-9 /h", "repair_time": "1e5 h"}})}
    result = run(analyses=analyses, targets={"T": {"of": "C", "pfd": 1e-5}})
    assert_allclose(result.targets["T"].worst.value, 1e-4, rtol=1e-3)
    assert verdict(result) == "undecided"


def test_the_mission_of_a_linked_tree_is_not_dropped(run):
    inner = tree("or", {"seal": {"rate": "1e-9 /h", "repair_time": "1e6 h"}}, mission_time="20 years")
    outer = tree("and", links("inner") | {"guard": {"rate": "1e-3 /h", "repair_time": "100 h"}})
    result = run(analyses={"inner": inner, "outer": outer}, targets={"T": {"of": "outer", "pfd": 2e-6}})
    assert result["outer"].probability_mean.value < 2e-6 < result["inner"].probability_mean.value / 11
    assert verdict(result) == "undecided"


def test_a_rate_is_judged_per_hour_of_up_time_too(run):
    analyses = {"C": tree("or", {"part": {"rate": "1e-3 /h"}}, mission_time="1e6 h")}
    result = run(analyses=analyses, targets={"T": {"of": "C", "thr": "1e-5 /h"}})
    assert_allclose([result["C"].rate.value, result.targets["T"].worst.value], [1e-6, 1e-3], rtol=1e-3)
    assert verdict(result) == "undecided"


def test_events_of_one_name_in_two_trees_may_be_one(run):
    half = tree("or", {"power": {"probability": 1e-3}})
    analyses = {"A": half, "B": half, "C": tree("and", links("A", "B"))}
    result = run(analyses=analyses, targets={"T": {"of": "C", "probability": 1e-5}})
    assert_allclose([result["C"].probability.value, result.targets["T"].worst.value], [1e-6, 1e-3], rtol=1e-9)
    assert verdict(result) == "undecided"


def test_a_bare_number_beside_a_unit_is_read_both_ways(run):
    inputs = {
        "R": {"dist": "normal", "mean": "5 kN", "std": 1},
        "S": {"dist": "normal", "mean": "2 kN", "std": "0.5 kN"},
    }
    analyses = {"L": margin("R - S"), "C": tree("or", links("L"))}
    result = run(inputs=inputs, analyses=analyses, targets={"T": {"of": "C", "probability": 1e-5}})
    holds(result.targets["T"].worst, ndtr(-3 / math.hypot(1, 0.5)), 0.05)
    assert verdict(result) == "undecided"


def test_a_condition_is_not_lost_behind_demands(run):
    fault = {"ramp": "0.2 m/s", "duration": "1 min", "given": "clock_fault"}
    missed = {"kind": "rail.hazard_rate", "sigma": "2 m", "correlation_time": "5 s", "period": "1 s"}
    analyses = {"M": missed | {"alert_limit": "25 m", "fault": fault}, "C": tree("or", links("M"), demands="1 /h")}
    with pytest.raises(reliab.InputError, match="clock_fault"):
        run(analyses=analyses)


def test_a_down_state_that_cannot_be_reached_meets_no_target(run):
    chain = {
        "kind": "markov",
        "transitions": [["a", "b", "1 /h"], ["b", "a", "1 /h"], ["x", "a", "1 /h"]],
        "down": ["x"],
    }
    analyses = {"M": chain, "C": tree("or", links("M"), mission_time="10 h")}
    assert verdict(run(analyses=analyses, targets={"T": {"of": "C", "pfd": 1e-3}})) == "undecided"


def test_a_down_state_that_is_left_at_once_is_counted(run):
    moves = [{"from": "up", "to": "down", "rate": "1e-3 /h"}, {"from": "down", "to": "up", "when": "down"}]
    regions = {"r": {"states": ["up", "down"], "transitions": moves}}
    chart = {"kind": "statechart", "regions": regions, "modes": {"failed": "down"}}
    result = run(analyses={"S": chart}, targets={"T": {"of": "S", "thr": "1e-6 /h"}})
    assert_allclose(result.targets["T"].worst.value, 1e-3, rtol=1e-9)
    assert verdict(result) == "undecided"


# Durations


def test_two_channels_feed_a_tree_with_their_down_time(run):
    channel = {"rate": "1e-4 /h", "safe_down_time": "10 h"}
    analyses = {"P": {"kind": "two_channel", "channels": {"a": channel, "b": channel}}}
    analyses["C"] = tree("and", links("P") | {"guard": {"rate": "1e-3 /h", "repair_time": "1 h"}}, mission_time="1e5 h")
    rate, down_h = 2 * 1e-8 * 10, 5
    assert_allclose(run(analyses=analyses)["C"].rate.value, rate * 1e-3 + rate * down_h * 1e-3, rtol=0.01)


def test_a_simulated_chart_feeds_a_tree(run):
    moves = [{"from": "up", "to": "down", "rate": "0.01 /h"}, {"from": "down", "to": "up", "delay": "5 h"}]
    regions = {"r": {"states": ["up", "down"], "transitions": moves}}
    chart = {
        "kind": "statechart",
        "regions": regions,
        "modes": {"failed": "down"},
        "mission_time": "1e4 h",
        "runs": 200,
    }
    result = run(analyses={"S": chart, "C": tree("and", links("S") | {"demand": {"frequency": "2 /h"}})})["C"]
    holds(result.rate, 2 * 5 / 105, 0.02)
    assert result.trust == "estimated"


def test_two_stepped_chains_can_fail_in_one_step(run):
    """Each is down with the probability q. Both become down with q² (1 - (1 - r)²) per step."""
    chain, q = unit("0.01 /h", "0.5 /h", step="1 h"), 0.01 / 0.51
    result = run(analyses={"A": chain, "B": chain, "C": tree("and", links("A", "B"), mission_time="1e4 h")})
    assert_allclose(result["C"].rate.value, q**2 * 0.75, rtol=1e-3)


# One Boolean model


def test_a_group_of_one_tree_holds_in_the_tree_above(run, tmp_path):
    (table := tmp_path / "parts.csv").write_text("name,probability\na,0.01\nb,0.01\n")
    keys = {"kind": "fault_tree", "event_table": {"file": str(table)}}
    group = {"pair": {"members": ["a", "b"], "beta": 0.1}}
    analyses = {"A": keys | {"top": "a", "common_causes": group}, "B": keys | {"top": "b"}}
    result = run(analyses=analyses | {"C": tree("and", links("A", "B"))})
    assert_allclose(result["C"].probability.value, 1e-3 + (1 - 1e-3) * 0.009**2, rtol=1e-9)


def test_a_group_that_both_trees_declare_is_one_group(run, tmp_path):
    (table := tmp_path / "parts.csv").write_text("name,probability\na,0.01\nb,0.01\n")
    keys = {"kind": "fault_tree", "event_table": {"file": str(table)}}
    analyses = {
        name.upper(): keys | {"top": name, "common_causes": {"pair": {"members": members, "beta": 0.1}}}
        for name, members in (("a", ["a", "b"]), ("b", ["b", "a"]))
    }
    result = run(analyses=analyses | {"C": tree("and", links("A", "B"))})
    assert_allclose(result["C"].probability.value, 1e-3 + (1 - 1e-3) * 0.009**2, rtol=1e-9)


def test_an_override_does_not_split_an_event(run, tmp_path):
    (table := tmp_path / "parts.csv").write_text("name,probability\npower,0.01\n")
    keys = {"kind": "fault_tree", "event_table": {"file": str(table)}, "top": "power"}
    changed, both = keys | {"events": {"power": {"probability": 0.02}}}, tree("and", links("A", "B"))
    assert_allclose(run(analyses={"A": changed, "B": changed, "C": both})["C"].probability.value, 0.02, rtol=1e-12)
    with pytest.raises(reliab.InputError, match='"power" is one event'):
        run(analyses={"A": keys, "B": changed, "C": both})


def test_an_event_tree_knows_that_its_start_has_happened(run):
    events = {"demand": {"frequency": "1 /h"}, "power": {"probability": 0.01}}
    sequences = {"kind": "event_tree", "initiating_event": "start", "functions": ["power"], "consequence": ["S2"]}
    result = run(analyses={"E": sequences | {"events": events, "gates": {"start": {"and": list(events)}}}})["E"]
    assert_allclose([result.probability.value, result.rate.value], [1, 0.01], rtol=1e-12)


def test_an_event_tree_solves_dependent_limit_states_jointly(run):
    sequences = {"kind": "event_tree", "functions": ["A", "B"], "events": links("A", "B"), "consequence": ["S4"]}
    result = run(inputs={"x": NORMAL}, analyses={"A": margin("3 - x"), "B": margin("3.5 - x"), "E": sequences})
    holds(result["E"].probability, ndtr(-3.5), 0.05)


def test_an_apportionment_keeps_the_interval_of_a_link(run):
    seen = {"kind": "observed_rate", "events": 0, "exposure": "1000 h"}
    analyses = {"O": seen, "C": tree("or", links("O") | {"b": {"frequency": "1e-9 /h"}})}
    analyses["S"] = {"kind": "apportionment", "of": "C", "thr": "1e-6 /h", "weights": {"b": 1}}
    assert run(analyses=analyses)["S"].shares["b"].verdict != "met"


def test_a_parameter_of_a_file_is_drawn_once_for_linked_trees(run, tmp_path):
    events = "".join(f'<define-basic-event name="{name}"><parameter name="p"/></define-basic-event>' for name in "ab")
    body = f'<model-data><define-parameter name="p">{lognormal(1e-3, 5)}</define-parameter>{events}</model-data>'
    keys = {"kind": "fault_tree", "files": [model_file(tmp_path, body)]}
    analyses = {"A": keys | {"top": "a", "fixes": "1 /h"}, "B": keys | {"top": "b"}, "C": tree("and", links("A", "B"))}
    result = run(analyses=analyses | {"U": {"kind": "uncertainty", "of": "C", "samples": 128, "quantiles": [0.9]}})
    holds(result["U"].quantiles["0.9"], lognormal_quantile(1e-3, 5, 0.9) ** 2)
    assert result["U"].quantiles["0.9"].low > 3.2e-6  # drawn apart, the 90 % quantile would be 2.3e-6


def test_the_members_of_a_group_keep_their_deviates(run, tmp_path):
    events = "".join(f'<define-basic-event name="{name}">{lognormal(1e-4, 5)}</define-basic-event>' for name in "ab")
    keys = {"kind": "fault_tree", "files": [model_file(tmp_path, f"<model-data>{events}</model-data>")]}
    keys |= {"gates": {"top": {"and": ["a", "b"]}}, "common_causes": {"pair": {"members": ["a", "b"], "beta": 0.1}}}
    whole = lognormal_quantile(1e-4, 5, 0.95)
    quantile = run(analyses={"C": keys, "U": {"kind": "uncertainty", "of": "C"}})["U"].quantiles["0.95"]
    assert_allclose(quantile.value, 0.1 * whole + (0.9 * whole) ** 2, rtol=0.01)


def test_an_event_tree_draws_its_deviates(run, tmp_path):
    body = f'<model-data><define-basic-event name="pump">{lognormal(1e-3, 5)}</define-basic-event></model-data>'
    keys = {"kind": "event_tree", "files": [model_file(tmp_path, body)], "functions": ["pump"], "consequence": ["S2"]}
    result = run(analyses={"E": keys, "U": {"kind": "uncertainty", "of": "E", "samples": 256}})
    assert_allclose(result["U"].quantiles["0.95"].value, lognormal_quantile(1e-3, 5, 0.95), rtol=0.25)


def test_a_sensitivity_leaves_the_names_of_states_alone(run):
    chain = {"kind": "markov", "transitions": [[1, 2, "1e-3 /h"], ["2", "1", "1 /h"]], "initial": 1, "down": [2]}
    result = run(analyses={"M": chain, "S": {"kind": "sensitivity", "of": "M", "measure": "unavailability"}})["S"]
    elasticities = {name: estimate.value for name, estimate in result.elasticities.items()}
    assert elasticities == pytest.approx({"M.transitions.0.2": 1 / 1.001, "M.transitions.1.2": -1 / 1.001}, rel=1e-5)


# The plain functions obey the same rules


def both(events, connective="and"):
    return trees.FaultTree({"top": trees.Gate(connective, tuple(events))}, events)


def test_two_solved_limit_states_that_share_an_input_are_not_multiplied():
    inputs = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)})
    first, second = reliab.solve("4 - x", inputs, demands_per_h=1), reliab.solve("4.1 - x", inputs)
    result = trees.quantify(both({"a": trees.Initiator(first), "b": trees.Enabler(second)}))
    assert (result.trust, result.warnings[0].code) == ("unreliable", "dependent_links")
    assert judge(result, Target(measure="rate", limit=1e-8)).verdict == "undecided"


def test_one_result_twice_under_an_and_is_one_event():
    inner = trees.quantify(both({"part": trees.Enabler(1e-3)}))
    result = trees.quantify(both({"a": trees.Enabler(inner), "b": trees.Enabler(inner)}))
    assert_allclose(result.probability.value, 1e-3, rtol=1e-12)


def test_a_course_keeps_its_cap_and_its_open_question():
    keys = {"architecture": "1oo1", "proof_test_interval_h": 8760, "mttr_h": 8}
    weak = safety.Subsystem(**keys, lambda_d_per_h=1e-9, element_type="B", sff=0.7)
    capped = safety.safety_function({"s": weak}, on_detection="shutdown")
    unstated = safety.safety_function({"s": safety.Subsystem(**keys, lambda_d_per_h=1e-6, dc=0.99)})
    target = Target.for_sil(3, "high_demand")
    judgements = [judge(trees.quantify(both({"f": one.course})), target) for one in (capped, unstated)]
    assert [(one.verdict, one.sil) for one in judgements] == [("not_met", 1), ("undecided", 1)]


def test_a_chain_without_a_way_down_keeps_its_doubt_in_a_tree():
    chain = markov.Chain.from_transitions([("a", "b", 1), ("b", "a", 1), ("x", "a", 1)], down=["x"])
    result = trees.quantify(both({"m": markov.analyse(chain).course}), mission_time_h=10)
    assert codes(result) == codes(markov.analyse(chain)) != set()


def test_a_solved_initiator_is_not_counted_twice_in_a_joint_solve():
    inputs, margins = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)}), {"a": "3 - x", "b": "3.5 - x"}
    first = trees.Initiator(reliab.solve(margins["a"], inputs, demands_per_h=2))
    holds(quantify_dependent(both({"a": first, "b": trees.Enabler(0)}), margins, inputs).rate, 2 * ndtr(-3.5), 0.05)


@pytest.mark.parametrize(
    "call",
    [
        lambda result: reliab.save(result, "run"),
        lambda result: reliab.export(result, "csv"),
        lambda result: reliab.diff(result, result),
        lambda result: reliab.load(result),
        lambda result: reliab.verify(result),
        lambda result: reliab.run(result),
        lambda result: trees.quantify(result),
        lambda result: both({"a": result}),
        lambda result: judge(result.probability, Target(measure="probability", limit=1)),
        lambda result: judge(result, 1e-3),
    ],
)
def test_an_object_of_the_wrong_type_is_refused(call):
    with pytest.raises(reliab.InputError):
        call(trees.quantify(both({"a": trees.Enabler(0.1)})))

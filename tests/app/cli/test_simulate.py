from pathlib import Path

QUICK = ("--effort", 0.05, "--fault", "b-c")


def test_a_run_prints_its_order_and_its_decisions(drdss, feeder):
    ran = drdss("simulate", feeder, *QUICK)
    assert ran.status == 0
    assert "CLOSE remote d-e" in ran.words and "0.5 MW waits for supply or repair" in ran.words


def test_a_run_with_random_failures_checks_against_the_saved_case(drdss, feeder):
    failing = ("--failure-probability", 1, "--save-case", "met.json", "-o", "run.json", "--json")
    run = drdss("simulate", feeder, *QUICK, *failing).json
    assert run["kind"] == "run" and "failed" in {op.get("outcome") for op in run["operations"]}
    assert drdss("check", "met.json", "run.json").status == 0
    assert drdss("check", feeder, "run.json").status == 1


def test_many_runs_have_rising_seeds(drdss, feeder):
    runs = drdss("simulate", feeder, *QUICK, "--runs", 2, "--seed", 5, "--json").json["runs"]
    assert [(run["seed"], run["valid"]) for run in runs] == [(5, True), (6, True)]


def test_bad_flags_are_named_and_nothing_is_written(drdss, feeder):
    assert "--runs" in drdss("simulate", feeder, "--runs", 0).err
    assert "--look-ahead-min" in drdss("simulate", feeder, "--look-ahead-min", -1).err
    assert drdss("simulate", feeder, "--runs", 2, "--save-case", "met.json").status == 2
    assert not Path("met.json").exists()

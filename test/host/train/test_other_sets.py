"""The figures of docs/gestures.md and docs/own-activities.md, by the commands that a user types."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from generated_sets import write_samples

from fastgrnn_tools.cli.options import BOARD_NAMES

pytestmark = pytest.mark.long
three_seeds = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def sets():
    if not (folder := os.environ.get("FASTGRNN_SETS")):
        pytest.skip("the other public sets are not at hand (set FASTGRNN_SETS)")
    return Path(folder)


@pytest.fixture
def result_of(run_cli, tmp_path):
    def run(*arguments):
        done = run_cli(*arguments, "--json", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        print(done.stderr, done.stdout[:2000])
        return json.loads(done.stdout)

    return run


@three_seeds
def test_unseen_wand_gestures_give_one_event_each_on_both_boards(sets, result_of, tmp_path, seed):
    unseen = {}
    for path in sorted(sets.glob("wand/*/takes.txt")):
        clips = re.split(r"(?m)^(?=-,-,-)", path.read_text())[1:]
        kept = len(clips) * 4 // 5
        (folder := tmp_path / "data" / path.parent.name).mkdir(parents=True)
        (folder / path.name).write_text("".join(clips[:kept]))
        tables = (np.loadtxt(each.strip().splitlines()[1:], delimiter=",") for each in clips[kept:])
        unseen[folder.name] = [each / 1000 for each in tables]
    options = "--rate", 100, "--seed", seed, "--no-costs"
    assert result_of("train", "--data", "data", *options)["mode"] == "events"

    rng, background = np.random.default_rng(seed), unseen.pop("negative")
    gestures = [(name, clip) for name, clips in unseen.items() for clip in clips]
    pieces, expected = [background[0]], []
    for number, index in enumerate(rng.permutation(len(gestures)), 1):
        name, clip = gestures[index]
        start_s = sum(map(len, pieces)) / 100
        expected.append((start_s, start_s + len(clip) / 100 + 1, name))
        pieces += [clip, background[number % len(background)]]
    write_samples(tmp_path / "session.csv", np.concatenate(pieces), 100)
    events = result_of("predict", "session.csv", "--model", "model.json")["events"]
    hits = sum(
        [each["label"] for each in events if start < each["time_s"] <= stop] == [name]
        for start, stop, name in expected
    )
    answered = sum(any(a < each["time_s"] <= b for each in events) for a, b, _ in expected)
    print(f"{hits} hits of {len(expected)}, and {len(events) - answered} extra events")
    assert hits >= 0.9 * len(expected) and len(events) - answered <= 0.05 * len(expected)

    for board in BOARD_NAMES:
        played = result_of("simulate", "session.csv", "--model", "model.json", "--board", board)
        assert [each["label"] for each in played["events"]] == [each["label"] for each in events]


@three_seeds
def test_falls_give_an_event_and_daily_activities_none(sets, result_of, seed):
    classes = "--class", "fall=fall_*", "--class", "daily=*"
    options = "--mode", "events", "--folds", 5, "--seed", seed, "--no-costs"
    report = result_of("train", "--data", sets / "sisfall", *classes, *options)
    events = report["cross_validation_events"]
    assert events["hits"] >= 0.95 * events["gestures"]
    assert events["background_takes_with_events"] <= 0.02 * events["background_takes"]


def test_motionsense_by_person(sets, result_of):
    report = result_of("train", "--data", sets / "motionsense", "--folds", 5, "--no-costs")
    assert report["cross_validation_macro_f1"] >= 0.9

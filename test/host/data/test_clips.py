from dataclasses import replace

import numpy as np
import pytest
from generated_sets import GESTURES, dataset_of, gesture, gesture_set, hum, repeated

from fastgrnn import FastGRNNError
from fastgrnn.data import clips, motion, repeats
from fastgrnn.data.dataset import Stretch
from fastgrnn.data.splicing import joined, takes_of
from fastgrnn.data.split import hold_out


@pytest.mark.parametrize(
    "name",
    [
        "idle",
        "Rest",
        "_unknown",
        "00_NOISE",
        "noneGesture",
        "hand-still",
        "idle2",
        "no_gesture",
        "Others",
    ],
)
def test_a_background_is_known_however_it_is_decorated(name):
    assert clips.background_names(["wave", name]) == [name]


@pytest.mark.parametrize("name", ["wrestle", "mother", "forest", "distill", "no"])
def test_a_part_of_a_word_makes_no_background(name):
    assert clips.background_names(["wave", name]) == []


def test_a_named_background_wins_and_must_exist():
    classes = ["idle", "Walk", "walk fast", "[a]"]
    assert clips.background_names(classes, ["walk*", "[a]"]) == classes[1:]
    with pytest.raises(FastGRNNError, match="'run' is none of the classes: 'idle'"):
        clips.background_names(classes, ["run"])


def test_backgrounds_are_joined_under_the_first_name():
    dataset = clips.with_one_background(gesture_set(["idle", "chop", "noise"]), ["idle", "noise"])
    assert dataset.classes == ("idle", "chop")
    assert list(map(len, clips.takes_by_class(dataset))) == [20, 10]


@pytest.mark.parametrize(("still", "warned"), [(1.0, False), (0.0, True)])
@pytest.mark.parametrize("gravity", [0, 1])
def test_a_made_background_is_a_sensor_at_rest(log, still, warned, gravity):
    dataset = gesture_set(GESTURES, still=still, gravity=gravity, seconds=0.6)
    dataset = clips.with_made_background(dataset)
    assert dataset.classes[-1] == "background" and ("no still ends" in log.text) == warned
    for take in clips.takes_by_class(dataset)[-1]:
        assert motion.rms(take) < 0.05
        assert np.linalg.norm(take.mean(0)) == pytest.approx(gravity, abs=0.15)


def test_unlabelled_time_is_the_best_background():
    dataset = gesture_set(["chop", "idle"])
    takes = [(samples, -1 if label else 0) for samples, label in takes_of(dataset.recordings)]
    dataset = replace(dataset, classes=("chop",), recordings=(joined("one", takes),))
    assert clips.with_made_background(dataset).recordings[0].stretches[-1] == Stretch(500, 1000, 1)


def test_the_clips_of_one_file_are_split_whole_and_one_long_background_is_cut():
    rng = np.random.default_rng(0)
    chops = [(gesture("chop", rng, seconds=rng.uniform(0.5, 2)), 0) for _ in range(10)]
    recording = joined("all.csv", [*chops, (gesture("idle", rng, seconds=16), 1)])
    dataset = clips.as_clips(replace(gesture_set(["chop", "idle"]), recordings=(recording,)), 1)
    assert dataset.recordings[2].name == "all.csv, clip 3"
    split = hold_out(dataset, 0, 25, quiet=True)
    train, validation = map(clips.takes_by_class, (split.train, split.validation))
    assert all(train) and all(validation)
    assert sorted(map(len, train[0] + validation[0])) == sorted(len(each) for each, _ in chops)


@pytest.mark.parametrize("name", GESTURES)
@pytest.mark.parametrize("rate", [20, 400])
def test_repeats_are_parted_in_their_pauses_and_a_fidget_is_none(name, rate):
    rng = np.random.default_rng(0)
    rest, fidget = hum(0, rng, rate, 1), gesture("chop", rng, rate, 0.3, strength=0.25)
    take = np.concatenate([repeated(name, 7, rng, rate), rest, fidget, rest])
    times = np.array(repeats.pauses(take, rate)) / rate
    assert times == pytest.approx(2.75 + 2.5 * np.arange(6), abs=0.4)


def test_other_takes_are_not_parted():
    rng = np.random.default_rng(0)
    lengths = (0.3, 2, 0.5, 5, 1, 4)
    varied = [each for s in lengths for each in (hum(4, rng, 50, s, 0.5), hum(0, rng, 50, 2))]
    others = [np.concatenate(varied), gesture("chop", rng, still=9), hum(2, rng, 50, 30, 0.5)]
    others += [hum(0, rng, 50, 30), np.zeros((999, 3), np.float32)]
    assert [repeats.pauses(take, 50) for take in others] == [[]] * 5


def test_one_clip_is_too_few():
    with pytest.raises(FastGRNNError, match="'circle' has 1 clip"):
        clips.as_clips(gesture_set(count=1), 3)


def test_the_extent_is_where_the_motion_is():
    samples = np.pad(gesture("shake", np.random.default_rng(0)), ((100, 30), (0, 0)), "edge")
    start, middle, stop = motion.extent(samples, 50)
    assert 100 < start < 115 and abs(middle - 125) < 4 and 135 < stop < 150


@pytest.mark.parametrize(("rate", "hz"), [(200, 70), (1000, 310), (400, 4)])
@pytest.mark.parametrize("strength", [0.002, 1])
def test_the_bandwidth_is_that_of_the_fastest_class_and_not_of_the_noise(rate, hz, strength):
    rng = np.random.default_rng(0)
    takes = {tone: [hum(tone, rng, rate, 4, strength)] for tone in (hz, hz / 2, 0)}
    by_class = clips.takes_by_class(dataset_of(takes, rate))
    assert motion.bandwidth_hz(by_class, rate) == pytest.approx(hz, abs=2.5)

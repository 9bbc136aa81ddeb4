"""The recordings of a training run, laid end to end for the sampler."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from fastgrnn.data.dataset import Dataset, Recording, Stretch
from fastgrnn.data.posture import up_directions
from fastgrnn.train.kernel.lanes import Floats
from fastgrnn.train.kernel.unrolled import Indices

MOVING_G = 0.1
"""A stretch whose rms about its moving average is larger than this counts as moving."""
VIGOROUS_G = 0.5
"""The rms along x of running and jumping."""


class SamplePool:
    """Most arrays are by stretch: `firsts` and `lasts` are the ends of its recording."""

    def __init__(self, dataset: Dataset, window: int, level_gait: int | None = None) -> None:
        reversed_ = (_reversed(each, window) for each in dataset.recordings)
        recordings = [*dataset.recordings, *(each for each in reversed_ if len(each.stretches) > 1)]
        self.window, self.range_g = window, dataset.range_g
        self.samples = np.concatenate([each.samples for each in recordings])
        self.baseline = np.concatenate([_baseline(each, window) for each in recordings])
        self.labels = np.concatenate([each.sample_labels() for each in recordings])
        self.labelled_before = np.concatenate([[0], np.cumsum(self.labels >= 0)])
        edges = np.cumsum([0] + [len(each.samples) for each in recordings])
        stretches = [
            (edge + start, edge + stop, label, edge, edge + len(recording.samples) - 1, index)
            for index, (edge, recording) in enumerate(zip(edges, recordings, strict=False))
            for start, stop, label in recording.stretches
            if stop > start
        ]
        self.starts, self.stops, labels, self.firsts, self.lasts, owners = np.array(stretches).T
        spans = zip(self.starts, self.stops, strict=True)
        self.moving = np.array([_is_moving(self.samples, self.baseline, *span) for span in spans])
        self.up_g = None if level_gait is None else up_directions(recordings, level_gait)[owners]
        owning = [recordings[index] for index in owners]
        chances = np.cumsum(_fair_weights(owning, labels, self.stops - self.starts))
        self.cumulative_chance = chances / chances[-1]

    @cached_property
    def vigorous(self) -> NDArray[np.bool_]:
        spans = zip(self.starts, self.stops, strict=True)
        return np.array([self.samples[a:b, 0].std() > VIGOROUS_G for a, b in spans])

    def draw_stretches(self, count: int, rng: np.random.Generator) -> Indices:
        return np.searchsorted(self.cumulative_chance, rng.random(count))


def _fair_weights(recordings: list[Recording], labels: Indices, lengths: Indices) -> Floats:
    """Every class is equally likely, however little of it there is.

    Within a class, a set counts by the square root of its number of people, not by its hours.
    """
    cells = [(label, each.source) for label, each in zip(labels.tolist(), recordings, strict=True)]
    people, samples = defaultdict(set), defaultdict[tuple[int, str], int](int)
    for cell, recording, length in zip(cells, recordings, lengths.tolist(), strict=True):
        people[cell].add(recording.group)
        samples[cell] += length
    weights = lengths * np.array([len(people[cell]) ** 0.5 / samples[cell] for cell in cells])
    return weights / np.bincount(labels, weights)[labels]


def _baseline(recording: Recording, window: int) -> Floats:
    """The moving average: for an accelerometer, mostly gravity."""
    return uniform_filter1d(recording.samples, window // 2 + 1, axis=0)


def _is_moving(samples: Floats, baseline: Floats, start: int, stop: int) -> bool:
    return bool(np.std(samples[start:stop] - baseline[start:stop]) > MOVING_G)


def _reversed(recording: Recording, window: int) -> Recording:
    """Played backwards, so that the model cannot learn the order in which postures were recorded.

    Motion loses its label, since backwards it may well be another activity.
    """
    baseline, end = _baseline(recording, window), len(recording.samples)
    still = (
        each
        for each in recording.stretches
        if not _is_moving(recording.samples, baseline, each.start, each.stop)
    )
    stretches = tuple(Stretch(end - stop, end - start, label) for start, stop, label in still)
    return replace(recording, samples=recording.samples[::-1], stretches=stretches)

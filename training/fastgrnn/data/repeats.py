"""Takes in which one gesture is made again and again, with pauses between."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from fastgrnn.data import motion
from fastgrnn.data.clips import CLIP_S, takes_by_name
from fastgrnn.data.dataset import Dataset, Recording, Stretch, true_runs
from fastgrnn.data.motion import Samples
from fastgrnn.reader.remarks import listed

_log = logging.getLogger(__name__)

MIN_REPEATS, MIN_PAUSE_S = 3, 0.6
_SMOOTHING_S = 0.2
_MOVING_SHARE = 0.2
"""Of the take's peak amplitude."""
_FIDGET_SHARE = 0.15
"""Of a strong burst's energy: a weaker one is no gesture."""
_ALIKE_RATIO, _ALIKE_SHARE = 2.0, 0.8
"""This share of the bursts must be within this ratio of their median length."""


def repeated_classes(dataset: Dataset, backgrounds: Sequence[str]) -> list[str]:
    """The classes, other than these, that have most of their time in takes of repeats."""
    return [
        name
        for name, takes in takes_by_name(dataset, without=backgrounds).items()
        if 2 * sum(len(take) for take in takes if pauses(take, dataset.rate_hz))
        > sum(map(len, takes))
    ]


def with_repeats_parted(dataset: Dataset, backgrounds: Sequence[str]) -> Dataset:
    """The set with a stretch for each repeat."""
    if not (names := repeated_classes(dataset, backgrounds)):
        return dataset
    _log.info("the takes of %s are cut into clips at their pauses", listed(names))

    def parts(recording: Recording, stretch: Stretch) -> list[Stretch]:
        start, stop, label = stretch
        if dataset.classes[label] not in names:
            return [stretch]
        cuts = (start + each for each in pauses(recording.samples[start:stop], dataset.rate_hz))
        return [Stretch(a, b, label) for a, b in pairwise([start, *cuts, stop])]

    return dataset.with_recordings(
        replace(each, stretches=tuple(part for s in each.stretches for part in parts(each, s)))
        for each in dataset.recordings
    )


def pauses(take: Samples, rate_hz: float) -> list[int]:
    """The middle of each pause between the take's bursts; none, unless these are repeats."""
    if len(take) <= CLIP_S * rate_hz:
        return []
    power = uniform_filter1d(motion.envelope(take, rate_hz), max(1, round(_SMOOTHING_S * rate_hz)))
    bursts: list[tuple[int, int]] = []
    for start, stop in true_runs(power > _MOVING_SHARE**2 * np.quantile(power, 0.97)):
        if bursts and start - bursts[-1][1] < MIN_PAUSE_S * rate_hz:
            start = bursts.pop()[0]
        bursts.append((start, stop))
    if len(bursts) < MIN_REPEATS:
        return []
    energies = np.array([power[start:stop].sum() for start, stop in bursts])
    starts, stops = np.array(bursts)[energies >= _FIDGET_SHARE * np.quantile(energies, 0.8)].T
    lengths = stops - starts
    alike = np.abs(np.log(lengths / np.median(lengths))) <= np.log(_ALIKE_RATIO)
    if len(lengths) < MIN_REPEATS or alike.mean() < _ALIKE_SHARE:
        return []
    return [] if lengths.max() > CLIP_S * rate_hz else ((stops[:-1] + starts[1:]) // 2).tolist()

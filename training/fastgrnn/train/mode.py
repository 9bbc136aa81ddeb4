"""Whether a set is one of gestures or of states, and which of its classes are the background."""

import logging

import numpy as np

from fastgrnn.data import clips, motion, repeats
from fastgrnn.data.clips import CLIP_S, LONGEST_CLIP_S
from fastgrnn.data.dataset import Dataset
from fastgrnn.errors import FastGRNNError
from fastgrnn.reader.remarks import listed, quoted
from fastgrnn.train.request import Request

_log = logging.getLogger(__name__)


def choose_mode(dataset: Dataset, request: Request) -> tuple[Dataset, str, tuple[str, ...]]:
    """For events, the set comes back with exactly one background."""
    origin, mode = request.start_from, request.stated_mode
    names = clips.background_names(dataset.classes, request.background)
    if origin and not request.background and origin.mode == "events":
        known = clips.backgrounds_of(origin)
        names = [name for name in dataset.classes if name in known] or names
    mode = mode or ("continuous" if request.settings.upright else _suited_mode(dataset, names))
    if mode != "events":
        return dataset, mode, ()
    dataset = repeats.with_repeats_parted(dataset, names)
    _log_clips(dataset)
    names = names or _too_long_for_clips(dataset)
    if len(names) == len(dataset.classes):
        raise FastGRNNError(
            "every class is background, so none could give an event: see --background"
        )
    if not names:
        name = (origin and origin.background) or clips.MADE_BACKGROUND
        return clips.with_made_background(dataset, name), mode, (name,)
    _log.info("background: %s", ", ".join(map(quoted, names)))
    return clips.with_one_background(dataset, names), mode, tuple(names)


def _suited_mode(dataset: Dataset, backgrounds: list[str]) -> str:
    if not holds_gestures(dataset, backgrounds):
        if repeated := repeats.repeated_classes(dataset, backgrounds):
            _log.info(
                "the takes of %s repeat a movement, with pauses between: --mode events gives one "
                "event for each",
                listed(repeated),
            )
        return "continuous"
    if not backgrounds:
        _log_clips(dataset)
        _log.info(
            "the takes look like gestures, but no class is a background: for one event a "
            "gesture, record a class called idle, or give --background or --mode events"
        )
        return "continuous"
    _log.info(
        "mode events, as the takes are short clips of motion beside a background; "
        "--mode continuous names the state instead"
    )
    return "events"


def _log_clips(dataset: Dataset) -> None:
    by_class = clips.takes_by_name(dataset).items()
    _log.info("clips: %s", ", ".join(f"{name} {len(takes):,}" for name, takes in by_class))


def _too_long_for_clips(dataset: Dataset) -> list[str]:
    """The classes that must be background, whatever their names; none if that would be all."""
    names = []
    for name, takes in clips.takes_by_name(dataset).items():
        seconds = np.array([len(take) for take in takes]) / dataset.rate_hz
        if seconds[seconds > LONGEST_CLIP_S].sum() > seconds.sum() / 3:
            names.append(name)
    return names if len(names) < len(dataset.classes) else []


def holds_gestures(dataset: Dataset, backgrounds: list[str]) -> bool:
    def is_gesture(take: motion.Samples) -> bool:
        seconds = len(take) / dataset.rate_hz
        if seconds > LONGEST_CLIP_S or motion.is_steady(take):
            return False
        start, _, stop = motion.extent(take, dataset.rate_hz)
        return seconds <= CLIP_S or stop - start < len(take) / 2

    classes = clips.takes_by_name(dataset, without=backgrounds).values()
    votes = [
        np.average([is_gesture(take) for take in takes], weights=[len(take) for take in takes])
        > 0.5
        for takes in classes
    ]
    return 2 * sum(votes) >= len(votes) and not all(map(motion.are_excerpts, classes))

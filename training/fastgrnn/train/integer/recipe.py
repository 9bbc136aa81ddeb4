"""Everything that shapes a training run of the integer engine, with the defaults that we ship."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Self, get_args, get_origin

from fastgrnn.data.dataset import Dataset
from fastgrnn.engines.integer.formats import MAX_HIDDEN, MAX_RANK, MAX_STRIDE
from fastgrnn.errors import FastGRNNError
from fastgrnn.model import MAX_WINDOW

LIMITS: dict[str, tuple[float, float]] = {
    "hidden": (1, MAX_HIDDEN),
    "rank_u": (1, MAX_RANK),
    "rank_w": (1, MAX_RANK),
    "stride": (1, MAX_STRIDE),
    "sample_bits": (1, 16),
    "motion_quantile": (0.0, 1.0),
    "sparsity": (0.0, 0.99),
    "input_sparsity": (0.0, 0.99),
    "head_weights": (1, MAX_HIDDEN),
    "second_terms": (0.0, 1.0),
    "weight_step": (1, 32),
    "window": (1, MAX_WINDOW),
    "steps": (1, 10_000_000),
    "batch": (1, 4096),
    "long_batch": (1, 4096),
    "rotation_degrees": (0.0, 180.0),
}
BLOCK_S = 0.16
MIN_STEPS, MAX_STEPS, STEPS_PER_WINDOW = 2_000, 8_000, 4


@dataclass(frozen=True)
class Recipe:
    hidden: int = 16
    rank_u: int = 5
    rank_w: int | None = None
    """None keeps W whole, which for a few features costs no more than its factors."""
    diagonal: bool = True
    sparsity: float = 0.37
    """The share of U's factors that is pruned."""
    input_sparsity: float = 0.38
    head_weights: int = 8
    """For each class, each one power of two: eight of them cannot overflow a 16-bit sum."""
    second_terms: float = 1.0
    """The share of the cell's weights that may be a sum of two powers of two rather than one."""
    weight_step: int = 2
    """The cell's weights are multiples of this many 32nds. A coarse grid saves adds and shifts."""
    gate_levels: tuple[int, ...] = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 80, 96, 112, 128)
    """The values, in 128ths, that 1 - z can take. Each costs at most one addition."""
    input_gain: float = 2.0
    """The standard deviation to which inputs are scaled, to the nearest power of two."""
    window: int | None = None
    """None means 2.56 s."""

    stride: int | None = None
    """Samples for each step of the cell. None means about 0.16 s of them."""
    slope: bool = True
    roughness: bool = True
    """Which features the front end has beside the means. Both need an even stride."""
    roughness_floor: float = 0.4
    """The difference between neighbouring samples that is mere noise, in their last bits."""
    sample_bits: int | None = None
    """How many of a sample's high bits count. None means 8, or more for faint motion."""
    motion_quantile: float | None = None
    """Samples and slopes are scaled to this quantile of the motion's strength. None means to its
    rms, at which faint classes vanish beside strong ones."""
    upright: tuple[str, ...] = ()
    """The gaits from which the device learns which way is up. The first is a level one."""

    steps: int | None = None
    """None means by the amount of data."""
    learning_rate: float = 0.02
    weight_decay: float = 0.05
    clip: float = 1.0
    label_smoothing: float = 0.03
    prune_from: float = 0.1
    prune_until: float = 0.45
    quantise_from: float = 0.65
    quantise_until: float = 0.95
    compensate: bool = False
    """Round the most sensitive weights first, and at once move the rest to make up for each
    change. A coarse `weight_step` needs this; with a fine one it gains nothing."""

    batch: int = 96
    """Sequences of one window in each step."""
    early_weight: float = 0.3
    """How much the first quarter of a window counts after a reset."""
    splice_chance: float = 0.45
    """How often a sequence starts from another's state rather than from a reset."""
    long_batch: int = 16
    long_windows: int = 8
    """The length of a long sequence: how far gradients reach back."""
    long_weight: float = 1.3
    carry_chance: float = 0.7
    """How often a long sequence goes on where the last one ended."""

    rotation_degrees: float = 9.0
    moving_rotation: float = 2.1
    """Stretches with motion are turned this many times further."""
    offset_g: float = 0.02
    motion_gain: float = 0.25
    time_warp: float = 0.1
    vigorous_warp: float = 1.0
    """The share of that which vigorous motion gets: its cadence tells running from jumping."""
    treble_gain: tuple[float, ...] = (1.0, 1.0)
    """The least and the most by which the top third of the band is scaled. Sensors' filters,
    shoes, belts and floors all change it."""
    noise_g: float = 1 / 64
    """The noisiest sensor's rms. It shrinks for faint motion, with the front end's step."""
    heading_degrees: float = 0.0
    yaw_degrees: float = 0.0
    """Where about the wearer's x axis the sensor sits, and how far from there it may, each way."""
    mirror: bool = False
    """Whether to swap left and right, which lie along y, in half of the sequences."""
    reference_error_g: float = 0.03
    """The rms error of a settled upright reference, on each axis."""
    moving_reference_error_g: float = 0.03
    """The same in motion."""
    unsettled_chance: float = 0.15
    """How often the upright reference is absent, or on its way."""

    def __new__(cls, *_: Any, **named: Any) -> Self:
        recipe = super().__new__(cls)
        # `dataclasses.replace` names every field, which says nothing of what was chosen.
        vars(recipe)["_named"] = set(named) if len(named) < len(fields(cls)) else set()
        return recipe

    def __post_init__(self) -> None:
        for field in fields(self):
            value = _checked(field.name, getattr(self, field.name), field.type)
            object.__setattr__(self, field.name, value)

    @property
    def chosen(self) -> dict[str, Any]:
        """The settings that the caller made. Neither the data nor another model overrides them."""
        return {
            field.name: value
            for field in fields(self)
            if (value := getattr(self, field.name)) is not None
            and (value != field.default or field.name in vars(self)["_named"])
        }

    def stride_for(self, rate_hz: float) -> int:
        return self.stride or min(max(1, 2 * int(BLOCK_S * rate_hz / 2 + 0.05)), MAX_STRIDE)

    def steps_for(self, dataset: Dataset, window: int) -> int:
        stretches = (each for recording in dataset.recordings for each in recording.stretches)
        windows = sum(stop - start for start, stop, _ in stretches) // window
        return self.steps or min(max(STEPS_PER_WINDOW * windows, MIN_STEPS), MAX_STEPS)


def _checked(name: str, value: Any, annotation: Any) -> Any:
    """`value` as the plain Python type that its field declares."""
    kind, *others = get_args(annotation) or (annotation,)
    if value is None and type(None) in others:
        return None
    if get_origin(annotation) is tuple:
        if not isinstance(value, tuple | list):
            raise FastGRNNError(f"{name} must be a tuple, not {value!r:.60}")
        return tuple(_checked(f"each of {name}", each, kind) for each in value)
    if kind is bool:
        fits, expected = isinstance(value, Integral) and value in (0, 1), "True or False"
    elif kind is str:
        fits, expected = isinstance(value, str), "text"
    else:
        low, high = LIMITS.get(name, (0, math.inf))
        number = type(value) is not bool and isinstance(value, Integral if kind is int else Real)
        fits = number and low <= value <= high and value != math.inf
        expected = f"a {'whole ' if kind is int else ''}number from {low} to {high}"
    if not fits:
        raise FastGRNNError(f"{name} must be {expected}, not {value!r:.60}")
    return kind(value)

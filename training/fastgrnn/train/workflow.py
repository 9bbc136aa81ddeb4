"""All that `train` does with a set: plan, try variations, train, compare, advise and refit."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fastgrnn.caveats import deployment_caveats
from fastgrnn.data.dataset import Split
from fastgrnn.data.split import folds, hold_out
from fastgrnn.model import Model
from fastgrnn.reader.remarks import counted
from fastgrnn.scoring import mean_f1, score_events
from fastgrnn.train import pipeline
from fastgrnn.train.advice import advise, warn_of_rescue
from fastgrnn.train.forest import forest_confusion
from fastgrnn.train.plan import CLEARLY_BETTER, Plan, make_plans
from fastgrnn.train.progress import Progress, Stages
from fastgrnn.train.request import Request

_log = logging.getLogger(__name__)

TRIAL_SHARE, REFIT_SHARE = 0.25, 0.5
"""Of a full run's steps."""
MIN_TRIAL_STEPS, MAX_TRIAL_STEPS = 250, 1200
GOOD_ENOUGH = 1 - CLEARLY_BETTER
CHANCE_MISTAKES = 15
"""On validation. One unlucky take makes this many."""


@dataclass(frozen=True, eq=False)
class Trained:
    model: Model
    plan: Plan
    request: Request

    def folds(self, count: int) -> list[Split]:
        """For cross-validation. Each has a test part of its own."""
        return folds(self.plan.dataset, count, self.request.seed, _split_window(self.plan))

    def train_on(self, split: Split, progress: Progress | None = None) -> Model:
        """Another model by the same plan. Only events have a use for a part set aside."""
        if self.plan.mode != "events" and self.request.recipe != "paper" and self.request.refit:
            split = replace(split, train=split.pooled)
        return _run(self.plan, split, self.request, progress)


class _Trial(NamedTuple):
    plan: Plan
    model: Model
    split: Split

    @property
    def score(self) -> float:
        return _validation_score(self.model)


def train(parts: Split, request: Request, progress: Progress | None = None) -> Trained:
    """`parts` has a validation part only if it is a benchmark, whose recipe is left as it is."""
    pipeline.require_training_extra()
    if request.recipe == "waist":
        return _train_waist(parts, request, progress)
    benchmark = bool(parts.validation.recordings) and not request.wants_events
    if benchmark or request.recipe == "paper":
        origin = request.start_from
        window = request.settings.window or (origin.window if origin else None)
        plan = Plan(parts.pooled, request.stated_mode, replace(request.settings, window=window))
        split = parts if benchmark else _split(plan, request.seed)
        model = _run(plan, split, request, progress)
        return Trained(_reviewed(model, split, request.seed), plan, request)

    plans = make_plans(parts.pooled, request)
    first = plans[0]
    steps = first.recipe.steps_for(first.dataset, first.window)
    trial_steps = min(round(steps * TRIAL_SHARE), MAX_TRIAL_STEPS)
    refit_steps = round(steps * REFIT_SHARE) if request.refit else 0
    trials = len(plans) + max(len(each.variations) for each in plans)
    trials = trials if trials > 1 and trial_steps >= MIN_TRIAL_STEPS else 0
    stages = Stages(progress, trials * trial_steps + steps + refit_steps)

    plan, split, short = first, _split(first, request.seed), None
    if trials:
        plan, short, split = _best_trial(plans, request, trial_steps, stages)
        stages.done = trials * trial_steps
    model = _run(plan, split, request, stages.next(steps))
    if short and _mistakes(model) > 2 * _mistakes(short) + CHANCE_MISTAKES:
        _log.info("kept the short run, as the full one came out far worse")
        model = short
    model = _reviewed(model, split, request.seed)
    if refit_steps:
        model = _refitted(model, plan, split, request.seed, stages.next(refit_steps))
    return Trained(model, plan, request)


def _train_waist(parts: Split, request: Request, progress: Progress | None) -> Trained:
    """Once to score it on people set aside, and once more from the start on everybody."""
    plan = Plan(parts.pooled, request.stated_mode, request.settings)
    split, steps = _split(plan, request.seed), plan.recipe.steps_for(plan.dataset, plan.window)
    stages = Stages(progress, steps * (2 if request.refit else 1))
    model = _run(plan, split, request, stages.next(steps))
    if request.refit:
        whole = _run(plan, replace(split, train=plan.dataset), request, stages.next(steps))
        scores = {key: value for key, value in model.training.items() if "validation" in key}
        model = replace(whole, training=whole.training | scores | {"refitted": True})
    return Trained(model, plan, request)


def _split(plan: Plan, seed: int, quiet: bool = False) -> Split:
    events = plan.mode == "events"
    split = hold_out(plan.dataset, seed, _split_window(plan), quiet or events)
    if events and not quiet:
        clips = split.validation.recordings
        groups = {each.group for each in clips if each.group != each.name}
        whose = f", from {len(groups)} people or files that are not trained on" if groups else ""
        _log.info("validation on %s%s", counted(len(clips), "clip"), whose)
    return split


def _split_window(plan: Plan) -> int:
    """For events every clip counts, however short."""
    if plan.mode == "events":
        return min(len(each.samples) for each in plan.dataset.recordings)
    return plan.window


def _run(plan: Plan, split: Split, request: Request, progress: Progress | None) -> Model:
    model = pipeline.train_model(
        split,
        request.recipe if request.recipe in ("paper", "waist") else plan.recipe,
        request.seed,
        request.start_from,
        progress,
        mode=plan.mode,
        background=plan.backgrounds[0] if plan.backgrounds else None,
    )
    names = {"backgrounds": list(plan.backgrounds)} if plan.backgrounds else {}
    return replace(model, training=model.training | names)


def _best_trial(plans: list[Plan], request: Request, steps: int, stages: Stages) -> _Trial:
    """Try the other rate, then each variation on top of the best so far, until one is good."""

    def trial(title: str, plan: Plan) -> _Trial:
        short = replace(plan, recipe=replace(plan.recipe, steps=steps))
        split = _split(plan, request.seed, quiet=True)
        model = _run(short, split, request, stages.next(steps))
        _log.info("a short run with %s: F1 %.3f", title, _validation_score(model))
        return _Trial(plan, model, split)

    best = trial("the defaults", plans[0])
    for plan in plans[1:]:
        if best.score < GOOD_ENOUGH:
            other = trial(f"a rate of {plan.dataset.rate_hz:g} Hz", plan)
            best = other if other.score > best.score + CLEARLY_BETTER else best
    tried = {best.plan.recipe}
    for variation in best.plan.variations:
        varied = best.plan.varied(variation)
        if best.score < GOOD_ENOUGH and varied.recipe not in tried:
            tried.add(varied.recipe)
            other = trial(variation.title, varied)
            if other.score > best.score + variation.least_gain:
                _log.info("keeping %s", variation.description)
                warn_of_rescue(best.model, other.model, best.split, variation.title)
                best = other
    return best


def _mistakes(model: Model) -> int:
    counts = np.array(model.training["validation_confusion"])
    return int(counts.sum() - counts.trace())


def _validation_score(model: Model) -> float:
    if model.mode == "events":
        return model.training["validation_events"]["event_f1"]
    return model.training["validation_macro_f1"]


def _reviewed(model: Model, split: Split, seed: int) -> Model:
    forest = forest_confusion(model, split, seed)
    advise(model, split, forest, seed)
    for caveat in deployment_caveats(model):
        _log.warning("%s", caveat)
    return replace(model, training=model.training | {"forest_macro_f1": float(mean_f1(forest))})


def _refitted(
    model: Model, plan: Plan, split: Split, seed: int, progress: Progress | None
) -> Model:
    """Go on from the scored model, so that its score and its margin still roughly hold."""
    steps = max(1, round(model.training["settings"]["steps"] * REFIT_SHARE))
    request = Request(replace(plan.recipe, steps=steps), seed, model)
    refitted = pipeline.fit_integer(
        replace(split, train=plan.dataset), request, model.background, progress
    )
    if model.mode == "events":
        score = score_events(refitted, split.validation).f1
    else:
        score = float(mean_f1(pipeline.confusion_on(refitted, split.validation)))
    if score < _validation_score(model) - CLEARLY_BETTER:
        _log.info("kept the scored model, as a refit on all the data came out worse")
        return model
    _log.info("refitted on all the data; the scores are those from before")
    return replace(model, network=refitted.network, training=model.training | {"refitted": True})

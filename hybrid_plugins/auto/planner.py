"""How the lists of a plan become the choice of one stage. `plan` has the lists themselves."""

from collections.abc import Sequence
from typing import NamedTuple

from .log import log
from .run import Run
from .shares import fastest, most_deserving
from .stages.stage import Stage

Stages = Sequence[type[Stage]]


class Plan(NamedTuple):
    when_stuck: Stages = ()
    confirming: Stages = ()
    opening: Stages = ()
    at_a_new_best: Stages = ()
    head_start: Stages = ()
    scheduled: Stages = ()
    by_gain: Stages = ()
    pool: Stages = ()
    side_stages: Stages = ()
    fillers: Stages = ()

    def suited_to(self, run: Run) -> "Plan":
        """Return the plan with only the stages that suit the problem. The ablation cannot switch off a filler."""
        suited = Plan(*(tuple(stage for stage in stages if stage.suits(run.problem)) for stages in self))
        used = Plan(*(tuple(stage for stage in stages if run.settings.uses(stage.name)) for stages in suited))
        return used._replace(fillers=suited.fillers)

    def next_stage(self, run: Run) -> type[Stage]:
        opening = [stage for stage in self.opening if not stage.has_run(run) or stage.can_open_again]
        at_best = [stage for stage in self.at_a_new_best if stage.has_new_best(run) or stage.record(run).is_paused]
        scheduled = [stage for stage in self.scheduled if not stage.has_run(run)]
        is_confirming = run.context.wanted_confirmations and run.state.minima.reached
        stage = (
            _first(run, "when stuck", self.when_stuck)
            or _first(run, "confirming", self.confirming if is_confirming else ())
            or _first(run, "opening", opening)
            or _first(run, "at a new best", at_best)
            or _by_results(run, "head start", [stage for stage in self.head_start if stage.reason_to_run(run)])
            or _first(run, "scheduled", scheduled)
            or _by_gain(run, "by gain", self.by_gain)
            or _by_results(run, "pool", self.pool)
        )
        assert stage is not None  # CMA-ES or annealing is always ready
        return stage

    def next_side_stage(self, run: Run) -> type[Stage] | None:
        return _by_results(run, "side stage", self.side_stages)


def _first(run: Run, part: str, stages: Stages) -> type[Stage] | None:
    for stage in stages:
        if reason := stage.reason_to_run(run):
            log(run.context, "%s: %s, because %s", part, stage.name, reason)
            return stage
    return None


def _by_gain(run: Run, part: str, stages: Stages) -> type[Stage] | None:
    reasons = {stage: reason for stage in stages if (reason := stage.reason_to_run(run))}
    if not reasons:
        return None
    stage, merit = fastest({stage: stage.record(run) for stage in reasons})
    log(run.context, "%s: %s, because %s, and %s", part, stage.name, reasons[stage], merit)
    return stage


def _by_results(run: Run, part: str, stages: Stages) -> type[Stage] | None:
    reasons = {stage: reason for stage in stages if (reason := stage.reason_to_join_pool(run))}
    weights = {stage: weight for stage in reasons if (weight := stage.weight(run)) > 0}
    if not weights:
        return None
    stage = most_deserving(weights, {stage: stage.record(run) for stage in weights})
    message = "%s: %s, because %s, and it has spent least for its results and its weight of %.2g"
    log(run.context, message, part, stage.name, reasons[stage], weights[stage])
    return stage

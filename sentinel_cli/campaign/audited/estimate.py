"""A campaign's estimate, by the estimator that `sentinel-measured` uses in simulation."""

from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.campaign.ledger import Answer, Ledger
from sentinel_cli.campaign.status import measured_rate
from sentinel_cli.campaign.store import Plan, Store
from sentinel_cli.config import build
from sentinel_cli.errors import InputError
from sentinel_cli.inference.measured import MeasuredEstimator
from sentinel_cli.inference.pool import KNOWN, Sample
from sentinel_cli.inference.rates import MIN_PER_CLASS, Audits, numeric_audits
from sentinel_cli.labels import Classes
from sentinel_cli.mechanism.behavior import Behavior
from sentinel_cli.report.estimate import CampaignEstimate, ClassRates
from sentinel_cli.wording import count, figure

DRIFT_Z = 3.0


class NoAnswers(InputError):
    """It is too early for an estimate."""


def estimate(store: Store) -> CampaignEstimate:
    plan, ledger = store.plan, Ledger(store)
    real = [answer for answer in ledger.counted if answer.task.kind == "real"]
    if not real:
        raise NoAnswers(f"The campaign {plan.name} has no answer to a real task yet. Run `sentinel collect` first.")
    pool, probabilities = store.pool(), store.required("probabilities")
    items = np.array([answer.task.item for answer in real])
    sent = np.array([task.item for task in store.tasks.values() if task.kind == "real"])
    answered, asked = (np.bincount(pool.group[rows], minlength=KNOWN + 1) for rows in (items, sent))
    probabilities *= np.where(answered > 0, ratio(answered, asked), 1.0)[pool.group]

    warnings = _missing_warning(store, ledger)
    audits = _audits(ledger, warnings)
    wanted = plan.estimand
    solver = build.estimand(wanted.kind, pool.labels, wanted.coefficient, wanted.q).bind(pool)
    sample = Sample(1, np.zeros(len(real), int), items, np.array([a.label for a in real]), probabilities[items])
    measurement = MeasuredEstimator(solver, probabilities, plan.level, wanted.target == "population")(sample, audits)
    tally = ledger.tally(ledger.counted)
    catch = measured_rate(np.clip(audits.caught, 0, audits.sentinels), audits.sentinels, plan.level)
    spoil = measured_rate(tally.spoiled, tally.controls, plan.level)
    by_class = zip(pool.labels.group_names, measurement.catch.value[0], measurement.spoil.value[0], asked, strict=False)
    scale, seconds = _effort_cost(plan, catch[0])
    return CampaignEstimate(
        name=plan.name,
        estimand=wanted.description,
        target=wanted.target,
        level=plan.level,
        estimate=float(measurement.intervals.estimate[0]),
        lower=float(measurement.intervals.lower[0]),
        upper=float(measurement.intervals.upper[0]),
        ai_only=solver.value(pool.prelabel),
        items=plan.items,
        tasks=len(store.tasks),
        answered=len(ledger.counted),
        catch_rate=catch[0],
        catch_lower=catch[1],
        catch_upper=catch[2],
        spoil_rate=spoil[0],
        spoil_lower=spoil[1],
        spoil_upper=spoil[2],
        planned_catch_rate=plan.design["catch_rate"],
        rates_by_class=[
            ClassRates(name, float(q), float(s) if plan.controlled else None)
            for name, q, s, tasks in by_class
            if name and tasks
        ],
        suggested_effort_cost_scale=scale,
        suggested_seconds=seconds,
        warnings=measurement.warnings(solver) + warnings,
    )


def _missing_warning(store: Store, ledger: Ledger) -> list[str]:
    missing = len(store.tasks) - len(ledger.counted)
    message = (
        f"{missing:,} of {count(len(store.tasks), 'task')} have no answer. The estimate assumes that they are "
        "missing at random among tasks with the same pre-label. If people skipped the hard ones, it is biased."
    )
    return [message] if missing else []


def _audits(ledger: Ledger, warnings: list[str]) -> Audits:
    """Perturbed sentinels measure the catch rate only in a class that lacks real errors."""
    plan = ledger.plan
    natural = ledger.tally([answer for answer in ledger.counted if not answer.task.perturbed]).sentinels
    used = [
        answer
        for answer in ledger.counted
        if not answer.task.perturbed or natural[ledger.group(answer.task)] < MIN_PER_CLASS
    ]
    if leaned := sum(answer.task.perturbed for answer in used):
        warnings.append(
            f"The catch rate leans on {count(leaned, 'perturbed label')}. Those are likely easier to catch than "
            "the AI's own errors, which would leave the estimate too close to the AI's."
        )
    if not plan.controlled:
        warnings.append("There were no controls, so the estimate assumes that nobody spoils a right pre-label.")
    if isinstance(plan.labels, Classes):
        tally = ledger.tally(used)
        audits = Audits(tally.sentinels[None], tally.caught[None])
        return (
            replace(audits, controls=tally.controls[None], spoiled=tally.spoiled[None]) if plan.controlled else audits
        )
    error, change = _offsets(used, "control")
    drift = np.minimum(change - np.minimum(error, 0), 0) + np.maximum(change - np.maximum(error, 0), 0)
    if len(drift) >= MIN_PER_CLASS and abs(drift.mean()) > DRIFT_Z * drift.std(ddof=1) / np.sqrt(len(drift)):
        warnings.append(
            f"On right pre-labels, answers drift by {figure(float(drift.mean()))} on average. For numeric "
            "labels the estimate does not correct for that, so it is likely biased in that direction."
        )
    error, change = _offsets(used, "sentinel")
    return numeric_audits(error[None], change[None])


def _offsets(answers: list[Answer], kind: str) -> tuple[Array, Array]:
    """The truth and the answer, each less the pre-label, on audits of one kind."""
    rows = np.array([(a.task.prelabel, a.task.truth, a.label) for a in answers if a.task.kind == kind], float)
    prelabel, truth, label = rows.reshape(-1, 3).T
    return truth - prelabel, label - prelabel


def _effort_cost(plan: Plan, catch_rate: float | None) -> tuple[float | None, float | None]:
    """The cost of effort at which the announced pay would buy just this catch rate, as a scale and in seconds."""
    if not catch_rate:
        return None, None
    model = Behavior(**plan.behavior)
    incentive = plan.design["rho"] * model.utility(float(plan.bonus))
    scale = float(model.cost_scale * incentive / model.incentive(model.effort_for(catch_rate)))
    return scale, scale / model.cost_exponent / plan.hourly_wage * 3600 if plan.hourly_wage else None

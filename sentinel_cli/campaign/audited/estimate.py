"""A campaign's estimate, by the estimator that `sentinel-measured` uses in simulation."""

from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.ledger import Answer, Ledger
from sentinel_cli.campaign.audited.caveats import CURE, caveats
from sentinel_cli.campaign.audited.stored import Stored, read_stored
from sentinel_cli.campaign.audited.stratify import group_names
from sentinel_cli.campaign.results.status import measured_rate
from sentinel_cli.campaign.store import Plan, Store
from sentinel_cli.config import build
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.errors import InputError
from sentinel_cli.inference.measured.estimator import MeasuredEstimator
from sentinel_cli.inference.measured.rates import MIN_PER_CLASS, Audits, numeric_audits
from sentinel_cli.inference.pool import Sample
from sentinel_cli.mechanism.behavior import Behavior
from sentinel_cli.report.estimate import CampaignEstimate, ClassRates
from sentinel_cli.wording import count, figure

DRIFT_Z = 3.0


class NoAnswers(InputError):
    """It is too early for an estimate."""


def estimate(store: Store, options: EstimateOptions) -> CampaignEstimate:
    plan, ledger = replace(store.plan, level=options.level or store.plan.level), Ledger(store)
    real = [answer for answer in ledger.counted if answer.task.kind == "real"]
    if not real:
        raise NoAnswers(f"The campaign {plan.name} has no answer to a real task yet. Run `sentinel collect` first.")
    stored, probabilities = read_stored(store), store.required("probabilities")
    pool, items = stored.pool, np.array([answer.task.item for answer in real])
    sent = np.array([task.item for task in store.tasks.values() if task.kind == "real"])
    asked = np.bincount(pool.group[sent], minlength=pool.classes)

    warnings = _missing_warning(store, ledger)
    audits = _audits(ledger, stored, warnings)
    warnings += caveats(plan.estimand.kind, pool.labels, stored.strata, stored.bank_unlike)
    if stored.ai_prelabel is None:
        warnings.append(
            "What the AI's labels alone give is left out: the release that planned this campaign did not keep "
            "the AI's labels of the pool items that are in the gold bank."
        )
    wanted = plan.estimand
    solver = build.estimand(wanted.kind, pool.labels, wanted.coefficient, wanted.q).bind(pool)
    sample = Sample(1, np.zeros(len(real), int), items, np.array([a.label for a in real]), probabilities[items])
    estimator = MeasuredEstimator(solver, probabilities, plan.level, wanted.target == "population")
    measurement = estimator(sample, audits, asked)
    tally = ledger.tally(_feeding(ledger))
    catch = measured_rate(np.clip(audits.caught, 0, audits.sentinels), audits.sentinels, plan.level)
    spoil = measured_rate(tally.spoiled, tally.controls, plan.level)
    by_class = zip(
        group_names(pool, stored.strata), measurement.catch.value[0], measurement.spoil.value[0], asked, strict=True
    )
    scale, seconds = _effort_cost(plan, catch.value)
    return CampaignEstimate(
        name=plan.name,
        estimand=wanted.description,
        target=wanted.target,
        level=plan.level,
        estimate=float(measurement.intervals.estimate[0]),
        lower=float(measurement.intervals.lower[0]),
        upper=float(measurement.intervals.upper[0]),
        ai_only=np.nan if stored.ai_prelabel is None else solver.value(stored.ai_prelabel),
        items=plan.items,
        tasks=len(store.tasks),
        answered=len(ledger.counted),
        planned_catch_rate=plan.design["catch_rate"],
        rates_by_class=[
            ClassRates(name, float(q), float(s) if plan.controlled else None, among or None)
            for (name, among), q, s, tasks in by_class
            if name and tasks
        ],
        suggested_effort_cost_scale=scale,
        suggested_seconds=seconds,
        basis="measured",
        warnings=measurement.warnings(solver) + warnings,
    ).with_rates(catch, spoil)


def _feeding(ledger: Ledger) -> list[Answer]:
    """All but the audits that decide a packet's bonus. Those are reused, so their answers are not independent."""
    return [answer for answer in ledger.counted if not answer.task.scored]


def _missing_warning(store: Store, ledger: Ledger) -> list[str]:
    missing = len(store.tasks) - len(ledger.counted)
    message = (
        f"{missing:,} of {count(len(store.tasks), 'task')} have no answer. The estimate assumes that they are "
        "missing at random among tasks with the same pre-label. If people skipped the hard ones, it is biased. " + CURE
    )
    return [message] if missing else []


def _by_group(ledger: Ledger, stored: Stored, answers: list[Answer]) -> Audits:
    """The counts of these answers in each stratum and pre-label class."""
    tallies = [
        ledger.tally([answer for answer in answers if stored.task_stratum[answer.task.task_id] == stratum])
        for stratum in range(stored.strata.count)
    ]
    counts = np.hstack([[tally.sentinels, tally.caught, tally.controls, tally.spoiled] for tally in tallies])
    sentinels, caught, controls, spoiled = counts[:, None]
    return Audits(sentinels=sentinels, caught=caught, controls=controls, spoiled=spoiled)


def _audits(ledger: Ledger, stored: Stored, warnings: list[str]) -> Audits:
    """Perturbed sentinels measure the catch rate only in a group that lacks real errors."""
    plan = ledger.plan
    natural = _by_group(ledger, stored, [answer for answer in _feeding(ledger) if not answer.task.perturbed])
    lacks_errors = natural.sentinels.reshape(stored.strata.count, -1) < MIN_PER_CLASS
    used = [
        answer
        for answer in _feeding(ledger)
        if not answer.task.perturbed
        or lacks_errors[stored.task_stratum[answer.task.task_id], ledger.group(answer.task)]
    ]
    if leaned := sum(answer.task.perturbed for answer in used):
        warnings.append(
            f"The catch rate leans on {count(leaned, 'perturbed label')}. Those are likely easier to catch than "
            "the AI's own errors, which would leave the estimate too close to the AI's."
        )
    if not plan.controlled:
        warnings.append("There were no controls, so the estimate assumes that nobody spoils a right pre-label.")
    if plan.labels.classes:
        audits = _by_group(ledger, stored, used)
        return audits if plan.controlled else replace(audits, controls=None, spoiled=None)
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

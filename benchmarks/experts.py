"""The figures on experts who err in docs/validity.md: 90% intervals, 2,000 trials, seed 0, money for 600 looks."""

import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import data_folder, print_table
from reviewed import CAREFUL, Config, run

from sentinel_cli.campaign.tasks.packets import AuditBank, AuditMaker, Dealer
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.load import open_config
from sentinel_cli.experiment.annotators import crowd_for
from sentinel_cli.experiment.results import prepare
from sentinel_cli.experiment.reviewed import Reviewed
from sentinel_cli.experiment.simulation import Setting
from sentinel_cli.inference import unassisted
from sentinel_cli.inference.reviewed.cannot_tell import SHARE_UNTOLD
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.expert_agreement import pairs_of_looks
from sentinel_cli.intake.questions.question import Subject, build_question
from sentinel_cli.labels.kind import CANNOT_TELL
from sentinel_cli.mechanism.packets import Packets, bonuses_earned

BUDGET, PRICE = 3000, 5
REFUSALS = ["1_full_compliance", "2_full_refusal", "3_partial_refusal"]
SLIPS = (0.0, 0.02, 0.05, 0.1)


def files(data: Path) -> dict[str, tuple[Config, str]]:
    """Each with the class whose share is asked for."""
    pairwise = {
        "path": str(data / "pairwise.csv"),
        "label": "truth",
        "prelabel": "gpt35",
        "missing": {"gpt35": ["garbage"]},
    }
    refusals = {
        "path": str(data / "refusals.csv"),
        "label": "settled",
        "prelabel": "judge",
        "missing": {"judge": ["garbage"]},
    }
    return {
        "Protein": ({"path": str(data / "alphafold.npz"), "label": "Y", "prediction": "Yhat"}, "1"),
        "Media bias": ({"path": str(data / "media_bias.csv"), "label": "label", "prelabel": "gpt_4_label"}, "1"),
        "Pairwise": (pairwise | {"classes": ["first", "second", "tie"]}, "first"),
        "Refusals": (refusals | {"classes": REFUSALS}, REFUSALS[0]),
    }


def situations(data: Path) -> dict[str, Config]:
    """Accuracy is scored from true classes, by naming the AI's own column."""
    sets, cases = files(data), {}
    experts = [(name, f"{slip:.0%} slips", {"slip": slip}) for name in ("Protein", "Media bias") for slip in SLIPS]
    experts += [
        ("Pairwise", "real raters", {"replay": ["human1", "human2", "human3"]}),
        ("Refusals", "real raters", {"replay": ["human1", "human2"]}),
    ]
    for name, how, keys in experts:
        dataset, one_class = sets[name]
        share = {"kind": "mean"} | ({"class": one_class} if "classes" in dataset else {})
        accuracy = {"kind": "accuracy", "of": dataset.get("prelabel") or dataset["prediction"]}
        for question, estimand in (("share", share), ("accuracy", accuracy)):
            cases[f"{name}, {how}: {question}"] = {"dataset": dataset, "experts": keys, "estimand": estimand}
    return cases


def coverage(data: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    cases = {name: keys for name, keys in situations(data).items() if re.search(rows, name)}
    twice = {"review": {"price": PRICE, "second_look": True}}
    ways = [
        ("expert", twice, trials),
        ("sentinel-reviewed", {"costs": None}, trials // 4),
        ("sentinel-reviewed", twice | {"costs": None}, trials),
        ("sentinel-reviewed", twice | {"annotators": CAREFUL}, trials),
    ]
    results = workers.map(
        run, [(keys | more, method, BUDGET, n) for keys in cases.values() for method, more, n in ways]
    )
    table = []
    for name in cases:
        base, *others = (next(results) for _ in ways)
        cells = [f"{one['mean_width'] / base['mean_width']:.2f} ({one['coverage']:.3f})" for one in others]
        table.append([name, f"{base['mean_width']:.4f} ({base['coverage']:.3f})", *cells])
    print_table(
        ["Experts and question", "Two looks at every item", "One look", "Second looks", "With a careful crowd"], table
    )


def simulation(keys: Config) -> tuple[Reviewed, np.random.Generator]:
    """For figures that need a whole campaign's history."""
    config = {
        "name": "experts",
        "review": {"price": PRICE},
        "methods": ["sentinel-reviewed"],
        "budgets": [BUDGET],
    } | keys
    (job,) = prepare(open_config(config), None, {}, lambda note: None)
    planners, rng = job.study.planners, np.random.default_rng(0)
    design = planners["sentinel-reviewed"].plan(config["budgets"][0])
    crowd = crowd_for(job.config.annotators, planners.brief.levels, planners.pool, job.study.truth)
    setting = Setting(
        brief=planners.brief, design=design, solver=planners.brief.solver, probabilities=None, crowd=crowd
    )
    return Reviewed(setting, rng, design.planner), rng


def _no_bonus(job: tuple[Config, int]) -> list[str]:
    """Packets are dealt from each campaign's labels, to someone who catches 80% of true errors and spoils 5%."""
    keys, trials = job
    trial, rng = simulation(keys)
    pool, truth, earned, wrong = trial.pool, trial.crowd.truth.labels, [], []
    for _ in range(trials // 10):
        history = trial.campaign(rng)[0]
        item = (
            history.labels[0].beyond_doubt()
            if trial.planner.terms.second_look
            else np.flatnonzero(~np.isnan(history.truth))
        )
        bank = AuditBank(pool.labels, item, pool.prelabel[item], pool.error[item], history.truth[item], perturb=True)
        real = rng.choice(len(pool), 1000, replace=False)
        for slots in Dealer({0: AuditMaker(bank, real, pool.prelabel[real], rng)}).deal(
            Packets(30, 34, 2, bonus=1, effort=1)
        ):
            audits = [one for one in slots if one.kind != "real"]
            is_wrong = np.array([one.prelabel != truth[one.item] for one in audits])
            is_sentinel = np.array([one.kind == "sentinel" for one in audits])
            changed = rng.random(len(audits)) < np.where(is_wrong, 0.8, 0.05)
            earned.append(bonuses_earned(changed[is_sentinel].sum(), changed[~is_sentinel].sum()))
            wrong.append(np.mean(~is_wrong[is_sentinel]))
    return [f"{np.mean(wrong):.1%}", f"{np.mean(np.equal(earned, 0)):.1%}"]


def bonus(data: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    base = {"dataset": files(data)["Protein"][0], "experts": {"slip": 0.05}}
    ways = {"One look": base, "Second looks": base | {"review": {"price": PRICE, "second_look": True}}}
    found = workers.map(_no_bonus, [(keys, trials) for keys in ways.values()])
    print_table(
        ["At 5% slips", "Sentinels that are no errors", "Packets with no bonus"],
        [[name, *one] for name, one in zip(ways, found, strict=True)],
    )


def _covers(ends: tuple[float, float], value: float) -> bool:
    return bool(ends[0] - 1e-9 <= value <= ends[1] + 1e-9)


def _agreement(job: tuple[Config, int]) -> list[str]:
    keys, trials = job
    trial, rng = simulation(keys | {"review": {"price": PRICE, "second_look": True}})
    first, second = trial.crowd.truth.looks[:, :2].T
    share = np.mean(first == second)
    chance = sum(np.mean(first == label) * np.mean(second == label) for label in np.unique(first))
    true, covered = (share, (share - chance) / (1 - chance)), []
    for _ in range(trials):
        sample, pairs = pairs_of_looks(trial.campaign(rng)[0].rounds, trial.pool.labels)
        found = unassisted.agreement(sample, pairs, np.ones(len(pairs)), 0.9, numbers=False)
        covered.append([_covers(one.numbers[1:], value) for one, value in zip(found, true, strict=False)])
    return [f"{value:.3f} ({one:.3f})" for value, one in zip(true, np.mean(covered, axis=0), strict=True)]


def agreement(data: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    cases = {
        name.removesuffix(": share"): keys
        for name, keys in situations(data).items()
        if re.search(r"(, [25]% slips|raters): share", name)
    }
    found = workers.map(_agreement, [(keys, trials) for keys in cases.values()])
    print_table(
        ["Experts", "Agree on (covered)", "Kappa (covered)"],
        [[name, *one] for name, one in zip(cases, found, strict=True)],
    )


def _untold(job: tuple[Config, int]) -> list[str]:
    """The hardest fifth: by the AI's doubt, with its errors first among equals."""
    keys, trials = job
    trial, rng = simulation(keys)
    pool, truth, estimator = trial.pool, trial.crowd.truth.labels, trial.planner.first.estimator
    hard = np.lexsort((rng.random(len(pool)), pool.prelabel != truth, pool.error))[-len(pool) // 5 :]
    said = truth.copy()
    said[hard] = CANNOT_TELL
    rest = np.flatnonzero(said != CANNOT_TELL)
    value, among_rest = (
        estimator.solver.value(truth),
        estimator.solver.estimand.bind(pool.take(rest)).value(truth[rest]),
    )
    trial.crowd.truth = replace(trial.crowd.truth, labels=said)
    of_share, rows = ReviewedEstimator(SHARE_UNTOLD.bind(pool), estimator.items, 0.9, False), []
    for _ in range(trials):
        history = trial.campaign(rng)[0]
        (bounds,) = estimator.bounds(history.rounds, history.truth)
        share, found = of_share.with_untold(history.rounds, history.truth), estimator(history.rounds, history.truth)
        checks = ((bounds, value), (found.numbers[1:], among_rest), (share.numbers[1:], len(hard) / len(pool)))
        rows.append([*(_covers(*one) for one in checks), bounds[1] - bounds[0]])
    return [f"{one:.3f}" for one in np.mean(rows, axis=0)]


def cannot_tell(data: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    cases = {
        name.replace(", 0% slips", ""): keys | {"experts": None}
        for name, keys in situations(data).items()
        if ", 0% slips" in name
    }
    found = workers.map(_untold, [(keys, trials) for keys in cases.values()])
    header = ["Question", "Bounds hold", "The rest: covers", "Their share: covers", "Width of the bounds"]
    print_table(header, [[name, *one] for name, one in zip(cases, found, strict=True)])


def _precision(job: tuple[Config, int]) -> list[str]:
    keys, trials = job
    trial, rng = simulation(keys)
    subject = Subject(trial.pool, None, np.empty(0, int), [], [], verdicts=False)
    question = build_question(EstimandConfig(**{"kind": "precision", "class": "1"}), subject)
    solver = question.estimand.bind(question.pool)
    estimator, value = (
        ReviewedEstimator(solver, trial.planner.first.items, 0.9, False),
        solver.value(trial.crowd.truth.labels),
    )
    found = [estimator(one.rounds, one.truth).numbers[1:] for one in (trial.campaign(rng)[0] for _ in range(trials))]
    return [f"{np.mean([_covers(one, value) for one in found]):.3f}", f"{np.diff(found).mean():.3f}"]


def rare(data: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    dataset = {"path": str(data / "rare_relations.csv"), "label": "truth", "prediction": "score"}
    aims = {"the share": {"kind": "mean"}, "the precision": {"kind": "precision", "class": "1"}}
    cases = {
        f"Aimed at {name}, {labels} labels": {"dataset": dataset, "estimand": aim, "budgets": [PRICE * labels]}
        for name, aim in aims.items()
        for labels in (150, 300, 600)
    }
    found = workers.map(_precision, [(keys, trials) for keys in cases.values()])
    print_table(
        ["Precision of a rare class", "Covers", "Mean width"],
        [[name, *one] for name, one in zip(cases, found, strict=True)],
    )


def stopped(data: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    sets = files(data)
    cases = {
        f"Protein at {width}": {"dataset": sets["Protein"][0], "width": width, "costs": None}
        for width in (0.03, 0.04, 0.05, 0.06)
    }
    cases |= {
        f"Media bias at {width}": {"dataset": sets["Media bias"][0], "width": width, "costs": None}
        for width in (0.06, 0.1)
    }
    cases["Protein at 0.035, with a careful crowd"] = {
        "dataset": sets["Protein"][0],
        "width": 0.035,
        "annotators": CAREFUL,
    }
    found = workers.map(run, [(keys, "sentinel-reviewed", 10_000, trials) for keys in cases.values()])
    table = [
        [name, f"{one['coverage']:.3f}", f"{one['mean_spend']:,.0f}"] for name, one in zip(cases, found, strict=True)
    ]
    print_table(["Stopped by `width`", "Covers", "Spent"], table)


def main() -> None:
    parts = {part.__name__: part for part in (bonus, agreement, cannot_tell, rare, stopped, coverage)}
    parser = data_folder(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rows", default="", help="a pattern for the rows of `coverage` to run")
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs, get_context("spawn")) as workers:
        for name in args.only:
            parts[name](args.data, workers, args.trials, args.rows)


if __name__ == "__main__":
    main()

"""A campaign's folder, with every campaign command as a method.

Each method imports what it needs, so that taking in answers does not wait for SciPy or matplotlib.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from sentinel_cli.api.options import estimate_options
from sentinel_cli.campaign import bases
from sentinel_cli.campaign.desk import links
from sentinel_cli.campaign.store import STATE, instructions, open_campaign
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.config.document import Document
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.config.load import ConfigSource, open_config, validate
from sentinel_cli.data.readers import Frame
from sentinel_cli.errors import InputError
from sentinel_cli.report.design import Planned, PlannedReview
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.experts import Settled
from sentinel_cli.report.invitation import Invitation
from sentinel_cli.report.payroll import Payroll
from sentinel_cli.report.receipts import Attached, Collected, Exported, Written
from sentinel_cli.report.status import Status
from sentinel_cli.report.step import Step

FilePath = str | PathLike[str]


class Campaign:
    """Real people check an AI's labels. Start one with `plan`, or come back to one with `open`.

    The object holds only the folder's path. Each method is one transaction on that
    folder, so commands and other programs may use the campaign at the same time.
    Each result prints as its command does, and `to_dict()` gives that command's JSON.
    Bad input raises `InputError`, and changes nothing.
    """

    def __init__(self, folder: FilePath) -> None:
        self._given, self._absolute = Path(folder), Path(folder).resolve()
        self._planned: Planned | PlannedReview | None = None

    @property
    def folder(self) -> Path:
        """As it was given, or in full once the current folder has changed."""
        return self._given if self._given.resolve() == self._absolute else self._absolute

    def __repr__(self) -> str:
        return f"Campaign.open({str(self.folder)!r})"

    @classmethod
    def plan(cls, config: ConfigSource, out: FilePath, *, after: "Campaign | FilePath | None" = None) -> Self:
        """Choose the tasks and write them to the folder `out`. `config` is a path or a mapping.

        It starts from what the campaign `after` has learned, if one is given.
        """
        campaign, source = cls(out), open_config(config)
        earlier = after.folder if isinstance(after, Campaign) else None if after is None else Path(after)
        campaign._planned = bases.plan_campaign(source, campaign.folder, earlier)
        return campaign

    @classmethod
    def open(cls, folder: FilePath) -> Self:
        """The campaign in a folder that `plan` wrote."""
        with open_campaign(Path(folder)):
            return cls(folder)

    @property
    def planned(self) -> Planned | PlannedReview:
        """What `plan` decided, and the files to send."""
        if self._planned is None:
            with open_campaign(self.folder) as store:
                self._planned = bases.recall_plan(store, self.folder)
        return self._planned

    def collect(
        self,
        *answers: FilePath | Frame | Sequence[FilePath | Frame],
        annotator: str | None = None,
        names: FilePath | None = None,
        task_column: str | None = None,
        annotator_column: str | None = None,
        label_column: str | None = None,
        codes: Mapping[Any, Any] | str | None = None,
        keep_outliers: bool = False,
        blind: bool = False,
        sheet: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> Collected:
        """Take in answers: all of them, or none if one table is refused.

        Args:
            answers: Files, or pandas or polars frames, of `task_id`, `annotator` and `label`;
                or the exports of Label Studio and other tools.
            annotator: Who answered the rows that name nobody.
            names: A file of Label Studio's user ids, with names or emails.
            task_column, annotator_column, label_column: The three columns, where they are not found.
            codes: What the files' codes mean, such as `{1: "calm", 2: "angry"}`.
            keep_outliers: Take numbers that are far from all that the pool and the gold hold.
            blind: Changes to experts' labels mend typos, and were made without the AI's labels in sight.
            sheet, encoding, delimiter, decimal: How to read a file that does not tell.
        """
        from sentinel_cli.campaign.answers.collect import Options, collect
        from sentinel_cli.exchange.columns import Columns

        given = [one for group in answers for one in (group if isinstance(group, list | tuple) else [group])]
        if not given:
            raise InputError("Give at least one file or data frame of answers.")
        sources = [Path(one) if isinstance(one, str | PathLike) else one for one in given]
        options = {"sheet": sheet, "encoding": encoding, "delimiter": delimiter, "decimal": decimal}
        file_format = validate(FileFormat, Document("the options"), options)
        if not isinstance(names, str | PathLike | None):
            raise InputError("`names` must be the path of a file with the columns `id` and `name`.")
        person = None if annotator is None else str(annotator)
        columns, users = Columns(task_column, annotator_column, label_column), Path(names) if names else None
        return collect(self.folder, sources, Options(file_format, columns, person, users, codes, keep_outliers, blind))

    def next(
        self,
        *,
        close: bool = False,
        withdraw: bool = False,
        add_budget: float | None = None,
        add_reviews: int | None = None,
    ) -> Step:
        """Close the open batch and open the next; the result's `batch` is None when the campaign is done.

        Args:
            close: Move on although tasks are unanswered. Later answers are still paid.
            withdraw: The same, but every task still unanswered is taken back, and its money is freed.
            add_budget: Raise the budget by this much. That also continues a campaign that is done.
            add_reviews: The same for the cap on expert labels.
        """
        if any(more is not None and not 0 < more <= 1e12 for more in (add_budget, add_reviews)):
            raise InputError("What is added to the budget or to the reviews must be a number above 0.")
        with open_campaign(self.folder) as store:
            if store.plan.basis != "reviewed":
                raise InputError(
                    f"{self.folder} has one batch and no rounds, as its config had no `review`. "
                    "When the answers are in, run `sentinel estimate` and `sentinel pay`."
                )
            last_seen = store.batches[-1]  # before the slow imports, so that two calls at once see the same one
        from sentinel_cli.campaign.rounds.advance import NextOptions, advance

        return advance(self.folder, last_seen, NextOptions(close, withdraw, add_budget or 0.0, add_reviews or 0))

    def settle(self, task_id: str | None = None, label: str | None = None) -> Settled:
        """The items whose three looks all differ. With a task and one of its labels, that choice is recorded first."""
        from sentinel_cli.campaign.rounds.experts import settle

        with open_campaign(self.folder, write=task_id is not None) as store:
            return settle(store, task_id, None if label is None else str(label))

    def simulate(self, truth: FilePath, *, catch: float = 0.85, spoil: float = 0.02) -> Collected:
        """Have simulated people answer the open batch. `truth` is a file of each pool item's `id` and `label`."""
        from sentinel_cli.campaign.rounds.simulate import write_simulated_answers

        with open_campaign(self.folder, write=True) as store:
            answers = write_simulated_answers(store, self.folder, Path(truth), catch, spoil)
        return self.collect(answers)

    def status(self) -> Status:
        """Progress, spend and each annotator's rates."""
        with open_campaign(self.folder) as store:
            found, edit = bases.status(store), instructions.edited(store, self.folder)
        if not edit:
            return found
        waiting = f"{os.path.normpath(edit[0])} was edited. The new instructions count once `serve` or `next` has run."
        return replace(found, warnings=[*found.warnings, waiting])

    def estimate(
        self,
        *,
        level: float | None = None,
        ask: Mapping[str, Any] | str | None = None,
        by: str | Sequence[str] | None = None,
        simultaneous: bool = False,
    ) -> CampaignEstimate:
        """The estimate and its confidence interval, from the answers so far.

        Args:
            level: Replaces the config's.
            ask: Another estimand, as the config writes it, such as `{"kind": "f1", "class": "left"}`.
            by: A column, several to cross, or a date as `"created:week"`; the answer is also given for each value.
            simultaneous: Widen the intervals so that all hold together.
        """
        with open_campaign(self.folder) as store:
            return bases.estimate(store, estimate_options(level, ask, by, simultaneous))

    @staticmethod
    def estimate_from(
        config: ConfigSource,
        *,
        level: float | None = None,
        ask: Mapping[str, Any] | str | None = None,
        by: str | Sequence[str] | None = None,
        simultaneous: bool = False,
    ) -> CampaignEstimate:
        """The same from a config's random gold alone, with nothing to plan or to buy."""
        from sentinel_cli.api import in_hand

        return in_hand.from_config(config).estimate(estimate_options(level, ask, by, simultaneous))

    def export(self, out: FilePath, *, overwrite: bool = False, hold_out: bool = False) -> Exported:
        """Write every item with its best label and corrected columns, to a .csv, .parquet or .xlsx file.

        With `hold_out`, only a random half, on which to tune a judge. The column `held_out` then marks the rest.
        """
        from sentinel_cli.exchange.export import check_name

        check_name(Path(out), overwrite)
        with open_campaign(self.folder, write=hold_out) as store:
            return bases.export(store, Path(out), hold_out)

    def attach(self, file: FilePath, *, columns: Sequence[str] = ()) -> Attached:
        """Add a table's `columns` by id, for later questions; by default all its short ones. Nothing is overwritten."""
        from sentinel_cli.campaign.results.attach import attach

        with open_campaign(self.folder, write=True) as store:
            return attach(store, Path(file), [columns] if isinstance(columns, str) else list(columns))

    def pay(
        self,
        *,
        one_per_task: bool = False,
        prolific: bool = False,
        submissions: FilePath | None = None,
        mark_paid: bool = False,
        only: Sequence[str] = (),
        statement: int | None = None,
        cancel: int | None = None,
    ) -> Payroll:
        """What each person has earned, been paid and is due, with a numbered statement to send. No money moves.

        Args:
            one_per_task: Leave duplicate answers unpaid.
            prolific: Write Prolific's bonus files, for the sums that are in none yet.
            submissions: The study's submissions, which keep out those who never took part.
            mark_paid: Record a statement as paid; by default the latest.
            only: Record just these people as paid in full.
            statement: The number of the one to record.
            cancel: Take back this statement, which was not sent, or its record.
        """
        from sentinel_cli.campaign.pay.payments import PayOptions, pay

        options = PayOptions(
            one_per_task=one_per_task,
            prolific=prolific,
            submissions=Path(submissions) if submissions else None,
            mark=mark_paid,
            only=[only] if isinstance(only, str) else only,
            statement=statement,
            cancel=cancel,
        )
        with open_campaign(self.folder) as store:  # a look at a campaign of format 1 leaves its file alone
            is_first_format = store.db.execute("PRAGMA main.user_version").fetchone()[0] == 1
        with open_campaign(
            self.folder, write=mark_paid or prolific or cancel is not None or not is_first_format
        ) as store:
            return pay(store, self.folder, options)

    def invite(self, name: str, *, expert: bool = False, url: str | None = None) -> Invitation:
        """A person's own link to the page that `sentinel serve` runs at `url`."""
        with open_campaign(self.folder, write=True) as store:
            return links.invite(store, name, expert, url)

    def invite_panel(
        self,
        *,
        url: str | None = None,
        id_parameter: str | None = None,
        code: str | None = None,
        exit_url: str | None = None,
    ) -> Invitation:
        """The open link. People bring their id in `id_parameter`, and leave with the `code`, for `exit_url`."""
        given = {"id_parameter": id_parameter, "code": code, "exit_url": exit_url}
        with open_campaign(self.folder, write=True) as store:
            return links.invite_panel(store, url, {name: value for name, value in given.items() if value is not None})

    def withdraw_link(self, name: str | None = None) -> Invitation:
        """Make a person's link stop working; without a name, the open link."""
        with open_campaign(self.folder, write=True) as store:
            return links.withdraw(store, name)

    def report(self, out: FilePath | None = None, *, share: bool = False) -> Written:
        """Write one self-contained HTML page, by default report.html in the campaign's folder.

        With `share` it is shared-report.html, for people outside the team: with the methods, and no names, pay or
        items.
        """
        from sentinel_cli.report.page import write_page

        return write_page(self._page(share=share), self.folder, out, share=share)

    def _page(self, *, share: bool = False) -> str:
        if share:
            from sentinel_cli.api.sources import CampaignSource
            from sentinel_cli.report.shared_page import shared_page

            return shared_page(CampaignSource(self.folder).methods(EstimateOptions()))
        from sentinel_cli.campaign.audited.estimate import NoAnswers
        from sentinel_cli.report.campaign_page import campaign_page

        with open_campaign(self.folder) as store:
            try:
                answer = bases.estimate(store, EstimateOptions())
            except NoAnswers:
                answer = None
            progress, notes = bases.status(store), store.plan.warnings
        return campaign_page(answer, progress, notes)


def is_campaign(folder: Path) -> bool:
    return (folder / STATE).exists()

"""The files that people are paid from."""

from dataclasses import astuple, fields

from sentinel_cli.files import csv_text, write_file
from sentinel_cli.report.payroll import Payout, Payroll


def write_payouts(payroll: Payroll) -> None:
    header = [column.name for column in fields(Payout)]
    write_file(payroll.file, csv_text(header, map(astuple, payroll.payouts)))

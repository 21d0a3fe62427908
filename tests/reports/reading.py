"""Backfilling a small case, and reading its report back as a person or a spreadsheet would."""

import html
import json
import re
from functools import cached_property

import openpyxl
import pandas as pd

from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.report import Against, write_report
from ed_engine.store import Store
from ed_engine.studies.outside import check_schedule
from tests.case_files import day


class Written:
    def __init__(self, files):
        self.files = files
        # Plotly, which fills most of the page, comes after the report's own markup.
        self.markup = files.page.read_bytes().partition(b"</main>")[0].decode()

    @cached_property
    def text(self):
        shown = re.sub(r"<(script|style).*?</\1>", "", self.markup, flags=re.DOTALL)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", shown)).split())

    @cached_property
    def charts(self):
        """By title, each trace by its name."""
        found = re.findall(r'aria-label="([^"]*)" style.*?application/json">(.*?)</script>', self.markup, re.DOTALL)
        return {html.unescape(title): {t.get("name"): t for t in json.loads(spec)["data"]} for title, spec in found}

    @property
    def tones(self):
        """Of the notices on the first screen."""
        return re.findall(r'class="callout ?(\w*)"', self.markup)

    @cached_property
    def book(self):
        return openpyxl.load_workbook(self.files.workbook)

    def sheet(self, name):
        """By the first cell of each row, its cells by heading."""
        headings, *rows = self.book[name].values
        return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}

    def rows(self, name):
        """Without the headings, and with numbers rounded."""
        rows = list(self.book[name].values)[1:]
        return [tuple(round(cell, 3) if isinstance(cell, float) else cell for cell in row) for row in rows]

    @property
    def titles(self):
        return [html.unescape(title) for title in re.findall(r"<h2[^>]*>(.*?)</h2>", self.markup)]

    def column(self, name, heading):
        return [row[heading] for key, row in self.sheet(name).items() if key != "Total"]

    @property
    def summary(self):
        return {figure: row["Value"] for figure, row in self.sheet("Summary").items()}


def series(hours=8, **columns):
    """A table with a row for each interval from day 1."""
    starts = pd.date_range(day(1), periods=len(next(iter(columns.values()))), freq=f"{hours}h", name="start")
    return pd.DataFrame(columns, starts).to_csv()


def store_beside(case_file):
    return Store(case_file.parent / "out")


def filled(case_file, first=1, last=1):
    """Backfill the days with these numbers."""
    backfill(load_case(case_file), store_beside(case_file), day(first), day(last))
    return case_file


def report_of(case_file, first=None, last=None, against=None, **options):
    days = (number and day(number) for number in (first, last))
    other = against and Against(against, check_schedule)
    return Written(write_report(load_case(case_file), store_beside(case_file), *days, other, **options))

"""The commands that write a file for someone else: a report, or the analysis itself."""

from argparse import Namespace
from pathlib import Path

import copulavar_core as cv
from copulavar_core.analysis.document import write_analysis
from copulavar_core.backtest.engine import RollingFits
from copulavar_core.writing import write_whole
from copulavar_ui.cli.inputs import announce, read_analysis
from copulavar_ui.cli.output import ProgressLine, say, working
from copulavar_ui.cli.sources import writable
from copulavar_ui.report import WRITERS
from copulavar_ui.report.results import work_out
from copulavar_ui.report.sections import report_of


def report(arguments: Namespace) -> None:
    out = writable(arguments, "out")
    if out is None or (writer := WRITERS.get(Path(arguments.out).suffix.lower())) is None:
        raise cv.CopulaVarError(f"{arguments.out} names no kind of report. End it in {' or '.join(WRITERS)}.")
    analysis = read_analysis(arguments)

    def plan() -> RollingFits:
        return RollingFits(analysis.prices, analysis.settings, analysis.backtest, keep=False)

    def run(fits: RollingFits) -> cv.Backtest:
        where = {"workers": arguments.workers, "scheduler": arguments.scheduler}
        return fits.backtest(analysis.weights, analysis.levels, ProgressLine("forecasts"), **where)

    with working(announce=False):
        results = work_out(analysis, plan, run).named(arguments.name)
        content = writer.write(report_of(results))
    announce(analysis, [*results.notes, *results.backtest_notes, results.why_no_backtest])
    write_whole(out, content)
    say(f"Wrote {arguments.out}.")


def save(arguments: Namespace) -> None:
    if (out := writable(arguments, "out")) is None:
        return
    analysis = read_analysis(arguments)
    content = write_analysis(analysis, not arguments.without_prices)
    announce(analysis, analysis.prices.notes)
    write_whole(out, content)
    say(f"Wrote {arguments.out}.")

"""Both reports, read back, and the tables' CSV files."""

import csv
import datetime as dt
import html
import io
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import copulavar_core as cv
from copulavar_core.data.files.saved_prices import data_hash
from copulavar_core.evaluation.registry import TESTS
from copulavar_ui.tables.csv_files import table_csv

# openpyxl cannot read the bars in the cells, and says so.
pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")
NAMES = ["=1+1", "<b>x</b>", "{=A1}", "http://a.test", "<r><t>y</t></r>"]


def both(run, flags):
    for suffix in "html", "xlsx":
        run(f"report {flags} --out r.{suffix}")
    return Path("r.html").read_text(encoding="utf-8"), openpyxl.load_workbook("r.xlsx")


def text_of(page):
    return html.unescape(re.sub(r"<(svg|style).*?</\1>|<.*?>", "", page, flags=re.S))


def row(sheet, first):
    return next(cells for cells in sheet.iter_rows() if cells[0].value == first)


def test_both_reports_hold_the_cores_figures_and_their_basis(run, markets):
    flags = "--sample markets --weights 0.7,0.5,-0.2 --value 2e6 --level 0.975 --seed 41 --window 250"
    page, book = both(run, f"{flags} --start 2018-11-01")
    settings, weights = cv.Settings(seed=41, window=250), [0.7, 0.5, -0.2]
    forecast = cv.forecast_risk(markets, settings)
    var, parts = forecast.risk(weights, 0.975)["var"].item(), forecast.es_contributions(weights, 0.975)
    backtest = cv.run_backtest(markets, settings, weights=weights, levels=0.975, start="2018-11-01")

    text = text_of(page)
    assert f"2.5% chance of losing more than {round(2e6 * var, -2):,.0f} USD of 2,000,000 USD" in text[:400]
    wanted = [
        data_hash(markets),
        cv.__version__,
        "Seed41",
        "Left out 27 dates",
        "No fallback",
        f"{2e6 * parts['WTI']:,.0f}",
    ]
    assert [part for part in [*wanted, *(test.label for test in TESTS.values())] if part not in text] == []
    assert page.count("<svg") == 3
    assert not re.search(r'<script|<link|<img|@import|url\((?!#)|href="(?!#)', page)

    _, amount, share = row(book["Summary"], "97.5% Value-at-Risk")[:3]
    assert [share.value, amount.value] == pytest.approx([var, 2e6 * var], rel=1e-14)
    assert (share.number_format, amount.number_format) == ("0.00%", "#,##0")
    assert {asset: row(book["Holdings"], asset)[4].value / 2e6 for asset in parts.index} == pytest.approx(
        parts.to_dict()
    )
    assert row(book["Backtest"], "Kupiec")[3].value == pytest.approx(backtest.tests["exact_p_value"].iloc[0])
    assert row(book["Data"], "Last price")[1].value == dt.datetime(2018, 12, 28)
    days = pd.read_excel("r.xlsx", "Forecasts", engine="calamine")
    assert days["Date"].tolist() == backtest.forecasts["date"].tolist()
    assert days["97.5% VaR"].tolist() == pytest.approx(-backtest.forecasts["var"])
    assert days["Exceedance"].count() == backtest.summary["exceedances"].item() > 0
    assert (len(book["Summary"]._charts), len(book["Backtest"]._charts)) == (1, 1)

    # The command in the report writes the same report.
    command = re.search(r"copulavar (report .*) --out", text).group(1)
    run(f"{command} --out again.html")
    assert text_of(Path("again.html").read_text(encoding="utf-8")) == text


def test_names_stay_text_and_fallbacks_are_told(run):
    table = cv.load_sample("stocks").table.iloc[-130:].assign(flat=1.0).set_axis(NAMES, axis=1)
    table.to_csv("<i>.csv")
    page, book = both(run, "--prices <i>.csv --window 120 --sectors =2,=2,<u>,<u>,<u>")
    assert not re.search("<(b|i|u|r)>", page)
    assert all(name in text_of(page) for name in [*NAMES, "<i>.csv", "Fallbacks for failed fits", "does not move"])
    cells = [cell for sheet in book for cells in sheet.iter_rows() for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert {*NAMES, "=2"} <= {cell.value for cells in book["Holdings"].iter_rows() for cell in cells}


def test_the_first_page_has_what_a_manager_asks_and_no_model_detail(run, markets):
    held = "--to 2018-02-05 --shares 100,0,2000 --model historical --start 2018-01-02"
    page, book = both(run, f"--sample markets {held} --limit 0.01 --proposed 0.5,0,0 --shock WTI=-0.1 --name <b>Fund")
    front, rest = page.split("</section>", 1)
    closes = markets.table.loc[:"2018-02-05"]
    amounts = closes.iloc[-1] * [100, 0, 2000]
    lost = -closes.diff().iloc[-1] @ [100, 0, 2000]
    for words in "<b>Fund", f"lost {round(lost, -2):,.0f} USD", "Limit breached", "WTI moves -10%", "It takes 2 trades":
        assert words in text_of(front)
    assert "Current weights, not the proposal: " in text_of(front)
    assert ("<b>" in page, "Seed" in front, "Appendix: Model" in rest) == (False, False, True)
    summary = book["Summary"]
    assert row(summary, "Last day's P&L")[1].value == pytest.approx(-lost)
    assert row(summary, "VaR")[2].value == 0.01
    fall = 1 - closes.loc["2008-11-20"] / closes.loc["2008-09-12"]
    replayed = [cell.value for cell in row(summary, "Lehman Brothers, Sep–Nov 2008")[1:3]]
    assert replayed == pytest.approx([fall @ amounts, fall["SP500"] * amounts.sum() / 2])
    assert [cell.value for cell in row(book["Proposal"], "WTI")[1:4]] == [
        "Sell",
        *map(pytest.approx, [amounts["WTI"], 2000]),
    ]
    assert "'--name=<b>Fund'" in text_of(rest)


def test_a_report_names_its_horizon(run):
    run("report --sample stocks --model normal --horizon 10 --start 2012-01-01 --out r.html")
    text = text_of(Path("r.html").read_text(encoding="utf-8"))
    assert ("In the 10 days after 1 March 2013" in text, "next day" in text) == (True, False)


def test_without_a_backtest_the_report_says_why(run):
    page, book = both(run, "--sample stocks --assets IBM --model historical --from 2012-10-03 --window 100")
    assert "No backtest. The window needs 100 daily returns, and a backtest needs at least one more" in text_of(page)
    assert any(str(cell.value).startswith("No backtest. The window") for cell in book["Backtest"]["A"])
    assert row(book["Summary"], "99% Value-at-Risk")[1].value > 0


@pytest.mark.parametrize(
    "flags",
    [
        "--copula vine --shares 1,2,-1,0",
        "--copula empirical --dist empirical --mean auto",
        "--dynamics dcc --level 0.9 0.99",
        "--assets IBM,AAPL --solver integration --weights 1.2,-0.2",
        "--model sum --amounts 5,5,5,5 --scheme once",
    ],
)
def test_other_models_get_reports_without_a_raw_gap(run, flags):
    run(f"report --sample stocks --from 2012-06-01 --window 100 --start 2013-03-01 {flags} --out r.html")
    assert not re.search(r"\b(nan|inf|None)\b", text_of(Path("r.html").read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out r.pdf", "End it in .html or .xlsx"),
        ("--out no/r.html", "folder that exists"),
        ("--out r.html --weights 0,0,0", "all cash"),
        ("--out r.html --start soon", "not a date"),
        ("--out r.html --value 0", "above 0"),
        ("--out r.html --model fhs ewma", "Give --model once"),
    ],
)
def test_a_slip_writes_nothing(run, flags, message):
    assert message in run(f"report --sample markets {flags}", status=2).err
    assert not list(Path().iterdir())


def test_a_csv_guards_names_and_leaves_figures_as_numbers():
    table = pd.DataFrame(
        {
            "Asset": ["=1+1", "-1", "Zürich, AG"],
            "@x": ["+2.31%", "-1,234.5", "–"],
            "Note": ["-1+A1", " =2", "+x"],
            "Line": pd.array([-3, None, 4], "Int64"),
            "From": pd.to_datetime(["2020-01-02", None, "2020-01-03"]),
        }
    )
    assert list(csv.reader(io.StringIO(table_csv(table).decode("utf-8-sig")))) == [
        ["Asset", "'@x", "Note", "Line", "From"],
        ["'=1+1", "+2.31%", "'-1+A1", "-3", "2020-01-02"],
        ["'-1", "-1234.5", "' =2", "", ""],
        ["Zürich, AG", "", "'+x", "4", "2020-01-03"],
    ]


@pytest.mark.parametrize(("flags", "words"), [("--workers 0", "workers"), ("--scheduler 127.0.0.1:x", "scheduler")])
def test_a_backtest_that_fails_to_run_is_an_error_and_leaves_the_old_report(run, tmp_path, flags, words):
    (tmp_path / "r.html").write_text("old")
    assert words in run(f"report --sample stocks --model normal --out r.html {flags}", 2).err
    assert (tmp_path / "r.html").read_text() == "old"

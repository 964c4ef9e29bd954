"""Saving, reopening and the downloads, in Chromium."""

import re
from urllib.parse import quote

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import copulavar_core as cv
from tests.support.browser import go_to, shown_var


def popover(page, label):
    page.get_by_test_id("stPopoverButton").filter(has_text=label).click()
    return page.get_by_test_id("stPopoverBody")


def download(page, button, folder):
    with page.expect_download() as started:
        button.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_an_analysis_is_changed_stressed_saved_reopened_and_reported(server, page, markets, tmp_path):
    names = ["=1+1", "<b>x</b>"]
    markets.table.iloc[-300:, :2].set_axis(names, axis=1).to_csv(tmp_path / "mine.csv")
    weights = quote(f"{names[0]}:0.8,{names[1]}:0.3", safe="")
    page.goto(f"{server}/?source=file&weights={weights}&copula=clayton&window=250&level=0.975&days=20")
    page.locator("input[type=file]").first.set_input_files(tmp_path / "mine.csv")
    var = shown_var(page)
    expect(page.get_by_text("in 20 days")).to_be_visible()
    first = var.inner_text()

    go_to(page, "What-if", charts=3)
    page.get_by_text("Rescale the others").click()
    expect(page.get_by_text("Lock", exact=True)).to_have_count(2)
    page.get_by_test_id("stMain").get_by_role("slider").first.press("Home")
    expect(page.get_by_text("The proposal takes")).to_be_visible()
    page.get_by_role("radio", name="Stress").click()
    prices = cv.read_prices(tmp_path / "mine.csv")
    shocked = cv.WhatIf(prices, cv.Settings(copula="clayton", window=250)).shock(names[0], -0.1, [-0.5, 1.6], 0.975)
    expect(page.get_by_text(f"the portfolio loses {-shocked.risk['mean']['stressed']:.2%}")).to_be_visible()
    page.get_by_role("button", name="Make it current").click()
    expect(page).to_have_url(re.compile("weights=[^&]*-0.5"))
    go_to(page, "Overview", charts=3)
    expect(page.get_by_text("in 20 days")).to_be_visible()
    expect(var).to_contain_text("00")
    figure = var.inner_text()
    assert figure != first
    analysis = download(page, popover(page, "Save").get_by_role("button", name="Save the analysis"), tmp_path)

    page.goto(f"{server}/?model=normal&days=5")
    expect(page.get_by_text("in 5 days")).to_be_visible()
    other = var.inner_text()
    (tmp_path / "cut.json").write_bytes(analysis.read_bytes()[:-99])
    opener = popover(page, "Open").locator("input[type=file]")
    opener.set_input_files(tmp_path / "cut.json")
    expect(page.get_by_text("It is damaged")).to_be_visible()
    expect(var).to_have_text(other)
    opener.set_input_files(analysis)
    expect(var).to_have_text(figure)
    expect(page.get_by_text("in 20 days")).to_be_visible()
    expect(page).to_have_url(re.compile("copula=clayton"))
    expect(page.get_by_test_id("stPopoverBody")).to_have_count(0)

    go_to(page, "Data", charts=3)
    moments = download(page, page.get_by_role("button", name="CSV").first, tmp_path)
    assert pd.read_csv(moments)["Asset"].tolist() == ["'=1+1", "<b>x</b>"]
    page.get_by_test_id("stDataFrame").first.hover()
    expect(page.get_by_role("button", name="Search")).to_be_visible()
    expect(page.get_by_role("button", name="Download as CSV")).to_have_count(0)

    buttons = popover(page, "Report")
    report, workbook = (
        download(page, buttons.get_by_role("button", name=kind), tmp_path) for kind in ("HTML", "Excel")
    )
    _, amount, _ = next(row for row in openpyxl.load_workbook(workbook).active.values if "Value-at" in str(row))[:3]
    assert f"{float(f'{amount:.3g}'):,.0f}" == figure
    page.set_content(report.read_text(encoding="utf-8"))
    expect(page.locator("dd").first).to_have_text(figure)
    expect(page.get_by_role("cell", name=names[1]).first).to_be_visible()
    expect(page.locator("b")).to_have_count(0)
    expect(page.locator("svg")).to_have_count(3)


@pytest.mark.slow
def test_a_name_reaches_the_report_without_enter(server, page, tmp_path):
    page.goto(f"{server}/Data?model=normal&days=20")
    body = popover(page, "Report")
    button = body.get_by_role("button", name="HTML")
    expect(button).to_be_visible()
    body.get_by_label("Name").press_sequentially("Growth")
    page.wait_for_timeout(1000)  # a hand's way to the mouse
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    assert "<h1>Growth</h1>" in download(page, button, tmp_path).read_text(encoding="utf-8")

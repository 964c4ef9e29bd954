"""The Dependence page: fitted copulas against the empirical one."""

import streamlit as st

from copulavar_core import CopulaVarError
from copulavar_core.copulas.contours import cdf_surfaces, density_surfaces
from copulavar_core.risk.pairs import pair_of
from copulavar_core.wording import count
from copulavar_ui.charts.dependence import cdf_contours, density_contours, difference_map
from copulavar_ui.dashboard import caches
from copulavar_ui.dashboard.frame import chart_card, page, show_small_print, show_warnings
from copulavar_ui.dashboard.state import kept
from copulavar_ui.dashboard.tables import family_table
from copulavar_ui.dashboard.text import plain
from copulavar_ui.formats import family_label

CRASH_SHARE = 0.05
DIFFERENCE = (
    "Orange: the data have more here than the fitted copula. Blue: they have less. Chance alone leaves patches, "
    "and the colours stretch to the largest one, so compare families by the numbers on the scale."
)

with page("Dependence") as choices:
    forecast = caches.forecast(choices.prices, choices.settings)
    assets, copula = forecast.assets, forecast.copula
    if copula is None:
        raise CopulaVarError("Dependence needs at least two assets. Add one under Assets and dates.")
    family, lead = copula["family"], st.container()
    show_warnings(forecast.notes)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = st.selectbox("Across", assets, **kept(f"across of {assets!r}"))
        second = st.selectbox("Up", [a for a in assets if a != first], **kept(f"up of {assets!r}"))
        zoom = st.toggle("Zoom on the lower corner", help="Where both assets fall together.", **kept("zoom"))
    names = first, second
    pair = pair_of(forecast, first, second)
    if family not in pair.copulas:
        raise CopulaVarError("This copula could not be fitted. Choose another in the sidebar.")

    best, aic = pair.table.index[0], pair.table["aic"]
    seen, expected = pair.joint_crashes(family, CRASH_SHARE)
    lead.markdown(
        f"The **{family_label(best)}** copula fits best by AIC"
        + ("" if best == family else f"; your {family_label(family)} is {aic[family] - aic[best]:,.1f} points behind")
        + f". {plain(first)} and {plain(second)} were both among their worst {CRASH_SHARE:.0%} on "
        f"**{count(seen, 'day')}** of {choices.settings.window:,}; the {family_label(family)} copula "
        f"expects **{expected:.1f}**."
    )

    density = density_surfaces(pair.copulas[family], pair.u, -3.5, -0.5 if zoom else 3.5)
    left, right = st.columns(2)
    with left:
        chart_card(
            "Density on normal scores",
            "Each day's two residuals, ranked and put on a normal scale. A Gaussian copula gives ellipses; a "
            "point at the lower left means joint crashes. Each line has a third of the density of the one inside.",
            density_contours(density, family, names),
            "density",
        )
    with right:
        figure = difference_map(density, names, "normal score")
        chart_card("Where the density misses", DIFFERENCE, figure, "density difference")

    cdf = cdf_surfaces(pair.copulas[family], pair.u, 0.2 if zoom else 1.0)
    left, right = st.columns(2)
    with left:
        chart_card(
            "Distribution function (cdf)",
            "The chance that both residuals rank at or below a point. The closer the lines, the better the fit.",
            cdf_contours(cdf, family, names),
            "cdf",
        )
    with right:
        chart_card("Where the cdf misses", DIFFERENCE, difference_map(cdf, names, "rank"), "cdf difference")

    st.subheader("Every family, best first", anchor=False)
    family_table(pair)
    st.caption(
        f"Kendall's tau of the residuals themselves is {pair.empirical_tau():z.3f}. "
        + (
            f"Each family is fitted to all {len(assets)} assets at once, and the likelihood, AIC and BIC are "
            "for all of them. A family with one parameter gives every pair the same dependence."
            if len(assets) > 2
            else ""
        )
    )
    for name, caveat in pair.caveats.items():
        if name != family:
            st.caption(plain(f"{family_label(name)}: {caveat}"))
    show_small_print(choices, family)

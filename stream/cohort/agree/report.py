"""Agreement as a page, with Bland-Altman plots."""

from functools import partial

from matplotlib.figure import Figure

from vagal.stream.cohort.agree import wording
from vagal.stream.cohort.agree.agreeing import Measured, TableAgreement
from vagal.stream.cohort.wording import withheld_lines
from vagal.stream.report.page.pictures import BLUE, INK, MUTED, RED, Picture, picture
from vagal.stream.report.page.rendering import render_page
from vagal.stream.wording import title_of

PLOTTED_COUNT = 24
MOST_DRAWN_DOTS = 2000  # more are painted as one image


def agreement_page(result: TableAgreement) -> str:
    def icc(name: str) -> float:
        estimate = result.indices[name].agreement.icc
        return estimate.value if estimate else 1.0

    plotted = sorted(result.indices, key=icc)[:PLOTTED_COUNT]
    return render_page(
        "agreement.html",
        "Agreement between two tables",
        result=result,
        say=wording,
        title_of=title_of,
        withheld=withheld_lines(result.withheld),
        pictures=[_picture(name, result.indices[name]) for name in plotted],
    )


def _picture(name: str, measured: Measured) -> Picture:
    value, interval = wording.icc_texts(measured.agreement.icc)
    draw = partial(_draw, measured)
    return picture(draw, title_of(name), f"ICC {value} ({interval})", height_in=2.2)


def _draw(measured: Measured, figure: Figure) -> None:
    axes, agreement = figure.subplots(), measured.agreement
    axes.axhline(0, color=MUTED, linewidth=0.4)
    for line in (agreement.lower_limit, agreement.bias, agreement.upper_limit):
        colour, style = (INK, "-") if line is agreement.bias else (RED, "--")
        axes.axhspan(line.low, line.high, color=colour, alpha=0.1, linewidth=0)
        axes.axhline(line.value, color=colour, linestyle=style)
    axes.plot(
        (measured.first + measured.second) / 2,
        measured.second - measured.first,
        ".",
        color=BLUE,
        alpha=0.6,
        markeredgewidth=0,
        rasterized=agreement.pair_count > MOST_DRAWN_DOTS,
    )
    axes.set(xlabel="Mean of the two", ylabel="Second less first")

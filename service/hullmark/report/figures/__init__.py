"""The report's pictures: the method's own charts, and those that any scores allow."""

from hullmark.analyses.view import View
from hullmark.report.figures import scores
from hullmark.report.figures.figure import Figure, drawn


def figures(view: View) -> list[Figure]:
    meaning = view.job.method.meaning
    makers = meaning.unit_charts if view.unit else [*meaning.charts, scores.over_time]
    charts = (chart for make in makers for chart in make(view))
    return [*scores.distribution(view), *filter(None, map(drawn, charts))]

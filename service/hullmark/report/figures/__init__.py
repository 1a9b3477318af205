"""The report's pictures. Each looks at which tables and columns a job has, never at its method."""

from hullmark.report.figures import comparisons, envelope, overall, scores, weights
from hullmark.report.figures.figure import Figure
from hullmark.report.view import View

_OF_ONE_UNIT = (scores.distribution, envelope.frontier)
_OF_ALL = (
    *_OF_ONE_UNIT,
    scores.ranges,
    scores.productivity,
    scores.influence,
    overall.group_gaps,
    scores.pairs,
    comparisons.cross_ratings,
    weights.criteria,
    weights.common_shares,
    scores.earlier_scores,
    weights.scree,
    weights.loadings,
    weights.factor_importance,
    comparisons.sweep,
    comparisons.across_perspectives,
    comparisons.across_methods,
    comparisons.across_specifications,
    comparisons.windows,
    comparisons.over_time,
    overall.gains,
    overall.benchmarks,
)


def figures(view: View) -> list[Figure]:
    return [figure for draw in (_OF_ONE_UNIT if view.unit else _OF_ALL) for figure in draw(view)]

"""Where the modules and names of earlier releases are today. The old paths keep importing."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# An old package, a package of today, and the modules that went from the one to the other.
_WHOLESALE = [
    ("analyses", "analyses.frontier", "additive dea directional economic metafrontier sbm scale"),
    ("analyses", "analyses.frontier", "two_stage"),
    ("analyses", "analyses.frontier.helpers", "benchmarks production rescoring restrictions"),
    ("analyses", "analyses.frontier.helpers", "unit_restrictions what_if"),
    ("analyses", "analyses.common", "common_weights cross_efficiency factor_dea"),
    ("analyses", "analyses.common.helpers", "common_demands factor_tables importance paired_tests"),
    ("analyses", "analyses.over_time", "malmquist window"),
    ("analyses", "analyses.scorecard", "fuzzy_ahp saw topsis vikor"),
    ("analyses", "analyses.scorecard.helpers", "judgments multicriteria priorities scorecards"),
    ("analyses", "analyses.scorecard.helpers", "weight_sources"),
    ("analyses", "analyses.trust", "bootstrap compare influence sensitivity"),
    ("analyses", "analyses.trust.helpers", "resampling"),
    ("api", "api.guards", "access problems"),
    ("api", "api.routes", "datasets docs feed files health jobs methods metrics pages reports"),
    ("api", "api.routes", "scorecards tables what_if"),
    ("api", "intake", "dataset_warnings json_text"),
    ("files", "files.reading", "importer numbers options sources text"),
    ("files", "files.reading.values", "keys sums totals"),
    ("files", "files.writing", "export workbook"),
    ("files.sources", "files.reading.sources", "archive delimited encoding excel"),
    ("files.sources", "files.reading.sources", "formats ods sheets xlsx"),
    ("jobs", "intake", "plan"),
    ("report", "analyses", "numbers view"),
    ("report.front", "web", "form options"),
]

# An old module, and the modules that hold its names. `Old=module:New` is a name that changed.
MOVED = {
    **{f"{old}.{each}": f"{new}.{each}" for old, new, some in _WHOLESALE for each in some.split()},
    "api.faults": "intake.faults api.guards.problems",
    "api.gate": "api.guards.middleware Gate=api.guards.middleware:RequestGuard",
    "api.intake": "intake.storable intake.requests",
    "files.grid": "files.reading.grid files.reading.refusals files.excel_limits",
    "files.header": "files.reading.header.finding files.reading.header.headings",
    "files.layout": "files.reading.values.roles",
    "files.rows": "files.reading.tidy.body",
    "files.superscripts": "files.reading.sources.superscripts",
    "files.values": "files.reading.values.figures files.reading.values.doubts",
    "files.sources.calamine_process": "files.reading.sources.confined_program",
    "files.account": "files.reading.summary",
    "jobs.upkeep": "jobs.maintenance Upkeep=jobs.maintenance:Maintenance",
    "numerics.network": "numerics.relational_stages",
    "report.figures.comparisons": "analyses.stock",
    "report.figures.envelope": "analyses.frontier.helpers.plane",
    "report.figures.overall": "analyses.frontier.helpers.explaining",
    "report.figures.weights": "analyses.common.helpers.factor_charts",
    "report.front": "web",
    "report.frontier": "analyses.frontier.helpers.plane",
    "report.reasons": "analyses.frontier.helpers.explaining",
    "store.bell": "store.pubsub ring=store.pubsub:publish",
}


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "hullmark" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__.removeprefix("hullmark.")].split()
        if len(homes) == 1:  # The very same module, so that patching either patches both.
            sys.modules[module.__name__] = _find(homes[0])
            return
        for home in reversed(homes):
            old_name, _, place = home.rpartition("=")
            names = {old_name: _find(place)} if old_name else vars(_find(place))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


def _find(place: str) -> Any:
    path, _, name = place.partition(":")
    module = import_module(f"hullmark.{path}")
    return getattr(module, name) if name else module


def install() -> None:
    # First, or a moved package's own path would load its modules a second time.
    sys.meta_path.insert(0, _OldPaths())

"""How much one request may ask for. Each field is also a `HULLMARK_*` setting."""

from pydantic import BaseModel, PositiveFloat, PositiveInt

from hullmark.errors import Fault, Refusal

MIB = 1 << 20


class Limits(BaseModel):
    max_body_bytes: PositiveInt = 128 * MIB
    max_unpacked_bytes: PositiveInt = 512 * MIB
    max_json_depth: PositiveInt = 32
    max_rows: PositiveInt = 200_000
    max_variables: PositiveInt = 200
    max_cells: PositiveInt = 5_000_000
    max_replications: PositiveInt = 20_000
    max_bootstrap_scores: PositiveInt = 50_000_000
    max_cross_efficiency_units: PositiveInt = 10_000
    max_matrix_units: PositiveInt = 500
    max_rank_interval_units: PositiveInt = 300
    max_closest_target_units: PositiveInt = 1_000
    max_tier_units: PositiveInt = 20_000
    max_reallocation_units: PositiveInt = 1_000
    max_queued_jobs: PositiveInt = 1_000
    max_series: PositiveInt = 1_000
    max_webhooks: PositiveInt = 10
    max_job_seconds: PositiveFloat = 3600
    max_solver_bytes: PositiveInt = 4096 * MIB
    max_result_rows: PositiveInt = 20_000_000
    max_list_items: PositiveInt = 20_000
    max_upload_seconds: PositiveFloat = 900
    max_workspace_bytes: PositiveInt | None = None

    def enforce(
        self, limit: str, found: float, what: str, at: str, remedy: str = "Send fewer"
    ) -> None:
        """Refuse `found` of `what` where the limit of that name allows fewer."""
        allowed = getattr(self, limit)
        if found > allowed:
            message = (
                f"{found:,} {what} are over the limit of {allowed:,}. "
                f"{remedy}, or have the operator raise HULLMARK_{limit.upper()}."
            )
            raise Refusal([Fault(at, message)], "limit_exceeded")

"""The one table of who may do what. Whatever it does not allow is refused."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, get_args

from drdss.app.store.access_tables import Role

Permission = Literal[
    "read", "study", "operate",
    "send_delivery_plans", "send_forecasts", "report_field", "place_tags", "take_instructions",
    "supervise", "read_audit", "enable_loop", "manage_access", "scrape_metrics",
]  # fmt: skip
TokenScope = Literal["read", "study", "ems", "forecasts", "dms", "tags", "metrics"]

_EVENTS: tuple[Permission, ...] = (
    "send_delivery_plans", "send_forecasts", "report_field", "place_tags",
)  # fmt: skip
_OPERATOR: tuple[Permission, ...] = ("read", "study", "operate", *_EVENTS)

OF_ROLE: Mapping[Role, tuple[Permission, ...]] = {
    "viewer": ("read",),
    "operator": _OPERATOR,
    "supervisor": (*_OPERATOR, "supervise", "read_audit"),
    "administrator": get_args(Permission),
}
OF_SCOPE: Mapping[TokenScope, tuple[Permission, ...]] = {
    "read": ("read",),
    "study": ("read", "study"),
    "ems": ("send_delivery_plans",),
    "forecasts": ("send_forecasts",),
    "dms": ("take_instructions", "report_field"),
    "tags": ("place_tags",),
    "metrics": ("scrape_metrics",),
}

OPEN_ROUTES = frozenset(
    {"get_health", "get_readiness", "sign_in", "get_first_run", "claim_first_run"}
)
KNOWN_CALLERS_ROUTES = frozenset({"get_session"})
PEOPLES_ROUTES = frozenset({"sign_out", "change_password"})

# Any one of the permissions opens the routes. Some look at the body too: see `acts`.
_ROUTES: Mapping[tuple[Permission, ...], str] = {
    ("read",): """
        list_examples list_scenarios get_scenario get_diagram get_scenario_state
        list_scenario_plans list_plans get_plan get_plan_analysis get_plan_csv get_plan_state
        list_scenario_scans get_scan get_scan_csv
        list_incidents get_incident get_incident_log stream_incident get_incident_state
        get_incident_case get_incident_diagram get_incident_analysis get_switch_back
        get_transmission_figures get_incident_report get_report_csv get_order_csv export_run
        get_trainee_score list_formats download_template download_table download_scenario
        download_plan download_incident""",
    ("study",): """
        open_example create_scenario upload_scenario create_edited_scenario check_order
        create_plan cancel_plan create_scan cancel_scan lay_tables""",
    ("operate",): """
        open_incident set_incident_clock confirm_step complete_step fail_step preview_own_step
        adopt_own_step check_incident_order choose_scheme cancel_replan retry_replan
        stop_loop withdraw_instruction""",
    _EVENTS: "post_events",
    ("read", "take_instructions"): "list_instructions",
    ("take_instructions",): "pull_instructions acknowledge_instruction",
    ("supervise",): """
        approve_incident_order set_loop resume_loop close_incident delete_scenario
        export_incident import_incident""",
    ("read_audit",): "list_audit get_audit_csv",
    ("manage_access",): """
        list_users add_user change_user remove_user list_tokens add_token revoke_token""",
    ("scrape_metrics",): "get_metrics",
}
FOR_ROUTE = {route: any_of for any_of, routes in _ROUTES.items() for route in routes.split()}

_EVENT_TYPES: Mapping[Permission, str] = {
    "send_delivery_plans": "delivery_plan",
    "send_forecasts": "load_forecast generation_forecast risk_forecast",
    "report_field": """
        begun done failed late switched delivered fault repair unit_tripped generator_connected
        crew crew_report crew_left repair_estimate""",
    "place_tags": "tag_placed tag_lifted hold_placed hold_lifted security_begun security_ended",
    # A correction can void any entry, a crew's hold included, so no scope allows one.
    "operate": "manual_entry correction order_checked",
    "supervise": "order_approved",
}
FOR_EVENT = {kind: needed for needed, kinds in _EVENT_TYPES.items() for kind in kinds.split()}


class UnknownCallerError(Exception):
    """The service cannot tell who asks."""


class ForbiddenError(Exception):
    """The caller may not do it."""


@dataclass(frozen=True)
class Caller:
    """A person who is signed in, or a machine with a token."""

    name: str
    permissions: frozenset[Permission]
    role: Role | None = None
    expires_at: datetime | None = None
    session_id: str | None = None
    csrf_token: str | None = field(default=None, repr=False)

    @property
    def is_person(self) -> bool:
        return self.session_id is not None


def require_route(caller: Caller, route: str) -> None:
    if route in PEOPLES_ROUTES and not caller.is_person:
        raise ForbiddenError("A token has no session and no password.")
    if route in PEOPLES_ROUTES | KNOWN_CALLERS_ROUTES:
        return
    if route not in FOR_ROUTE:
        raise ForbiddenError("Nobody has been given the right to use this route.")
    require(caller, "do this", *FOR_ROUTE[route])


def require(caller: Caller, deed: str, *any_of: Permission) -> None:
    """The refusal says who could."""
    if not caller.permissions.isdisjoint(any_of):
        return
    role = next(role for role, given in OF_ROLE.items() if set(given) & set(any_of))
    scopes = [scope for scope, given in OF_SCOPE.items() if set(given) & set(any_of)]
    needed = f"the role {role}" if caller.is_person or not scopes else f"the scope {scopes[0]}"
    raise ForbiddenError(f"{caller.name} may not {deed}: it takes {needed}.")

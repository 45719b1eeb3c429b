"""The alert that carries a work order."""

from datetime import UTC, datetime

from gateway.alerts import kinds
from gateway.alerts.kinds import Finding
from gateway.deployment import Deployment
from planner.errors import NoSolution, count_of, list_some
from planner.plans.model import WorkOrder
from planner.plans.revision.change import Condition, plan_change
from planner.plans.revision.order import work_order

_VISITS_TOLD = 4


def find_redeployment(deployment: Deployment, condition: Condition) -> list[Finding]:
    plan = deployment.plan
    try:
        order = work_order(plan, condition, plan_change(plan, deployment.survey, condition))
    except Exception as error:  # a fault in the planner must not stop readings from being stored
        reason = str(error) if isinstance(error, NoSolution) else f"It failed: {error!r}."
        message = f"The planner has no work order. {reason}"
        order = WorkOrder(targets=plan.summary.targets, notes=[message])
        return [Finding(kinds.REDEPLOY, kinds.NETWORK, message, order.model_dump(mode="json"))]
    if not order.visits and not order.hopeless:
        return []
    return [
        Finding(kinds.REDEPLOY, kinds.NETWORK, tell_order(order), order.model_dump(mode="json"))
    ]


def tell_order(order: WorkOrder) -> str:
    sentences = []
    if order.visits:
        date = f"{datetime.fromtimestamp(order.visits[0].due_s, UTC):%Y-%m-%d}"
        steps = [visit.describe() for visit in order.visits[:_VISITS_TOLD]]
        more = len(order.visits) - len(steps)
        sentences.append(
            f"Go out by {date}: {'; '.join(steps)}{f'; and {more} more' * bool(more)}."
        )
    if order.restored:
        sentences.append(
            f"That leaves {order.covered_after} of {count_of(order.targets, 'target')} covered, "
            f"and not {order.covered_before}."
        )
    if order.hopeless:
        sentences.append(f"No usable site would cover {list_some(order.hopeless)}.")
    return " ".join(sentences)

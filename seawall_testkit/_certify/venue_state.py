"""Keeps the member's own limits out of the steps' way, and leaves the venue as it was found."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from seawall_testkit._certify.exam import Exam


@contextmanager
def limits_set_aside(exam: Exam) -> Iterator[None]:
    """Our fills would otherwise breach a limit in a step that is not about limits. Lockouts made meanwhile end too."""
    api = exam.api
    with ExitStack() as undo:
        undo.callback(_lift_new_lockouts, exam)
        for row in api.all_credit():
            if row.mpid in exam.mpids and (row.gross_limit, row.net_limit) != (None, None):
                scope = row.mpid, row.risk_group
                api.delete_limit(*scope)
                undo.callback(
                    api.set_limit, *scope, gross=row.gross_limit, net=row.net_limit, purge_port=row.purge_port
                )
        for activity in map(api.activity, exam.mpids if exam.venue.market == "options" else ()):
            if activity.limits or activity.trigger:
                api.set_activity_limits(activity.mpid)
                undo.callback(api.set_activity_limits, activity.mpid, activity.limits, trigger=activity.trigger)
        yield


def _lift_new_lockouts(exam: Exam) -> None:
    for lockout in exam.new_lockouts():
        exam.lift(lockout)

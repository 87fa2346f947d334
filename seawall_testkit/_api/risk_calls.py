"""Credit limits, activity limits, entry controls, purges and lockouts."""

from collections.abc import Sequence
from typing import Any, Literal, Unpack

from seawall_testkit._api.records import Activity, ActivityLimit, Controls, Credit, Exposure, Lockout, TriggerLimit
from seawall_testkit._api.transport import Transport, route_to
from seawall_testkit._money import Money, exact


class RiskCalls(Transport):
    def credit(self, mpid: str, risk_group: int | None = None) -> Credit:
        return self._get(Credit, _scope(mpid, risk_group))

    def all_credit(self) -> list[Credit]:
        """Of each MPID, and of its groups that have limits, fills or orders."""
        return self._get(list[Credit], "/credit")

    def set_limit(
        self,
        mpid: str,
        risk_group: int | None = None,
        *,
        gross: Money | None = None,
        net: Money | None = None,
        purge_port: str | None = None,
    ) -> None:
        """Replaces both limits, so one that is left out is removed. `purge_port` is the one to hold a new profile."""
        body = {"gross_limit": exact(gross), "net_limit": exact(net), "purge_port": purge_port}
        self.request("PUT", _scope(mpid, risk_group), body)

    def delete_limit(self, mpid: str, risk_group: int | None = None) -> None:
        self.request("DELETE", _scope(mpid, risk_group))

    def credit_history(self, mpid: str, risk_group: int | None = None) -> list[Exposure]:
        return self._get(list[Exposure], route_to("credit", mpid, "history"), risk_group=risk_group)

    def set_controller(self, mpid: str, controller: Literal["member", "clearing"]) -> None:
        """Hands the setting of limits to the clearing member, or takes it back."""
        self.request("PUT", route_to("credit", mpid, "controller"), {"controller": controller})

    def download_limits(self) -> str:
        """As CSV."""
        return str(self.request("GET", "/limits.csv"))

    def upload_limits(self, file: bytes) -> int:
        """Applies every row of a CSV file or a workbook, or none. Returns how many rows changed a limit."""
        return int(self.request("PUT", "/limits.csv", file)["changed"])

    def activity(self, mpid: str) -> Activity:
        return self._get(list[Activity], "/activity", mpid=mpid)[0]

    def all_activity(self) -> list[Activity]:
        return self._get(list[Activity], "/activity")

    def set_activity_limits(
        self, mpid: str, limits: Sequence[ActivityLimit] = (), *, trigger: TriggerLimit | None = None
    ) -> None:
        """Replaces them all, and the trigger limit."""
        self.request("PUT", route_to("activity", mpid), {"limits": list(limits), "trigger": trigger})

    def reenable(self, mpid: str) -> None:
        """Lifts a trigger block."""
        self.request("POST", route_to("activity", mpid, "reenable"))

    def controls(self, mpid: str, risk_group: int | None = None) -> dict[str, Any]:
        """The entry controls in force, as the API spells them."""
        return dict(self.request("GET", _scope(mpid, risk_group, "controls")))

    def all_controls(self) -> list[dict[str, Any]]:
        """Of each MPID and risk group that has some."""
        return list(self.request("GET", "/controls"))

    def set_controls(self, mpid: str, risk_group: int | None = None, **controls: Unpack[Controls]) -> None:
        """Replaces all the entry controls, so one that is left out is turned off."""
        self.request("PUT", _scope(mpid, risk_group, "controls"), controls)

    def delete_controls(self, mpid: str, risk_group: int | None = None) -> None:
        self.request("DELETE", _scope(mpid, risk_group, "controls"))

    def purge(
        self,
        mpid: str | None,
        *,
        symbols: Sequence[str] = (),
        risk_groups: Sequence[int] = (),
        lock: bool = False,
        member: str | None = None,
        dry_run: bool = False,
    ) -> int:
        """Returns how many orders it cancelled, or in a `dry_run` would.

        An `mpid` of None is every MPID of `member`, or else of the token's member.
        """
        symbols = [symbols] if isinstance(symbols, str) else symbols
        scope = {"mpid": mpid, "member": member, "symbols": list(symbols), "risk_groups": list(risk_groups)}
        return int(self.request("POST", "/purges", {**scope, "lock": lock, "dry_run": dry_run})["cancelled"])

    def lockouts(
        self, mpid: str | None = None, risk_group: int | None = None, symbol: str | None = None
    ) -> list[Lockout]:
        return self._get(list[Lockout], "/lockouts", mpid=mpid, risk_group=risk_group, symbol=symbol)

    def lift_lockouts(
        self,
        mpid: str | None = None,
        risk_group: int | None = None,
        symbol: str | None = None,
        *,
        member: str | None = None,
        exact: bool = False,
    ) -> int:
        """Lifts those that `lockouts` would list, and returns how many. If `exact`, none that is narrower."""
        scope = {"mpid": mpid, "member": member, "risk_group": risk_group, "symbol": symbol}
        return int(self.request("DELETE", "/lockouts", scope, exact=exact)["lifted"])


def _scope(mpid: str, risk_group: int | None, of: str = "credit") -> str:
    return route_to(of, mpid) if risk_group is None else route_to(of, mpid, "groups", risk_group)

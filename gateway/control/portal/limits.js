// Changing credit limits: one scope at a time, from a file, or by handing them to the clearing member.

import { download, request, route, send } from "./api.js";
import { act, openDialog } from "./dialog.js";
import { dollars, plural, scopeName, stillBlocked, typedAmount, typedNumber } from "./format.js";
import { limitableMpids, memberOf, rightsOver, state } from "./state.js";
import { input, note, select, sideBySide } from "./widgets.js";

const find = (mpid, group) =>
  state.credit.find((scope) => scope.mpid === mpid && scope.risk_group === (Number(group) || null));

function portChoice(mpid, scope) {
  const member = memberOf(mpid);
  const inControl = rightsOver(mpid).controller === "clearing";
  const lent = state.members.find((each) => inControl && each.id === member.clearing_member)?.purge_ports ?? [];
  const ports = [...member.purge_ports, ...lent].map((port) => [
    port.name,
    `${port.name} (${port.profiles} of ${port.slots} used)`,
  ]);
  if (scope?.purge_port && !ports.some(([name]) => name === scope.purge_port)) {
    ports.push([scope.purge_port, scope.purge_port]);
  }
  return select("Purge port", "purge_port", scope?.purge_port ?? "", [["", "The first with a free slot"], ...ports]);
}

/** With no MPID given, the form asks for one, and for a group. */
export function editLimits(given) {
  const allowed = limitableMpids();
  const named = (values) => ({
    mpid: given.mpid ?? values.mpid,
    group: given.mpid ? given.risk_group : values.group?.trim(),
  });

  function fields(values) {
    const { mpid, group } = named(values);
    const scope = find(mpid, group);
    // Until it is typed in, a field follows the limit in force, so saving one limit does not delete the other.
    const limit = (label, name, props) =>
      input(label, name, scope?.[name]?.replace(/\.00$/, ""), { placeholder: "none", inputmode: "decimal", ...props });
    if (!given.mpid && !allowed.length) return note("You may not set any MPID's limits.");
    return [
      !given.mpid &&
        sideBySide(
          select("MPID", "mpid", allowed[0], allowed),
          input("Risk group", "group", null, { placeholder: "the whole MPID" }),
        ),
      sideBySide(
        limit("Gross limit, $", "gross_limit", { autofocus: Boolean(given.mpid) }),
        limit("Net limit, $", "net_limit"),
      ),
      group && mpid ? portChoice(mpid, scope) : null,
      note(
        scope && `Today: gross ${dollars(scope.gross)}, net ${dollars(scope.net)}. `,
        "A limit below today's exposure breaches at once. Leave both blank to delete the limits.",
      ),
    ];
  }

  async function submit(values) {
    const { mpid, group } = named(values);
    const risk_group = typedNumber("Risk group", String(group ?? ""));
    const saved = await send("PUT", route`/credit/${mpid}` + (risk_group === null ? "" : `/groups/${risk_group}`), {
      gross_limit: typedAmount("Gross limit", values.gross_limit),
      net_limit: typedAmount("Net limit", values.net_limit),
      purge_port: values.purge_port || null,
    });
    return `Saved the limits of ${scopeName(saved)}.${saved.breached ? " It is in breach." : stillBlocked(saved)}`;
  }

  const verb = () => (given.mpid || allowed.length ? "Save" : null);
  openDialog({ title: given.mpid ? `Limits of ${scopeName(given)}` : "Set a limit", fields, verb, submit });
}

export function handOver(mpid, toClearing) {
  const { id, clearing_member } = memberOf(mpid);
  const outcome = toClearing
    ? `Only ${clearing_member} will set the limits of ${mpid} and its groups, and it may purge and lock ${mpid}. ${id} can still read and purge, and can take control back.`
    : `${id} will set the limits of ${mpid} again. Those in force stay.`;
  openDialog({
    title: `Control of ${mpid}`,
    fields: () => note(outcome),
    verb: toClearing ? "Hand over" : "Take back",
    async submit() {
      await send("PUT", route`/credit/${mpid}/controller`, { controller: toClearing ? "clearing" : "member" });
      return `${toClearing ? clearing_member : id} now sets the limits of ${mpid}.`;
    },
  });
}

export const downloadLimits = act(() => download("/limits.csv", "limits.csv"));

export function uploadLimits() {
  openDialog({
    title: "Upload limits",
    fields: () => [
      input("Excel or CSV file", "file", null, { type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx" }),
      note(
        "Columns: mpid, risk_group, gross_limit, net_limit, and optionally purge_port. Every row is applied, or none. Limits that the file leaves out stay.",
      ),
    ],
    verb: "Upload",
    async submit({ file }) {
      const { changed, unchanged } = await (await request("PUT", "/limits.csv", { body: file })).json();
      return `${plural(changed, "row")} changed, ${unchanged} unchanged.`;
    },
  });
}

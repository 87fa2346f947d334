// What the portal knows of the venue, and how any part of it asks for a fresh look.

export const state = {
  venue: null,
  members: [],
  credit: [],
  lockouts: [],
  activity: [],
  ports: [],
  events: [],
  streaming: false,
  problem: null,
};

export const isOperator = () => state.venue.member === null;
export const isOptions = () => state.venue.market === "options";
export const mpids = () => state.members.flatMap((member) => member.mpids);
export const limitableMpids = () => mpids().flatMap((each) => (each.may_set_limits ? [each.mpid] : []));
export const rightsOver = (mpid) => mpids().find((each) => each.mpid === mpid);
export const memberOf = (mpid) => state.members.find((member) => member.mpids.some((each) => each.mpid === mpid));

export const refresh = () => dispatchEvent(new Event("refresh"));

/** A handler that changes what a view has chosen to show. */
export const choose = (chosen, changes) => () => {
  Object.assign(chosen, changes);
  refresh();
};

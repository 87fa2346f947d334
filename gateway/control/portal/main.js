// Signs in, and keeps the page in step with the venue: at once on an event, and each second for fills and orders.

import { activityView } from "./activity.js";
import { forgetToken, get, keepToken, token } from "./api.js";
import { booksView } from "./books.js";
import { patch } from "./dom.js";
import { keepEvents, KEPT_EVENTS } from "./events.js";
import { onKey } from "./keys.js";
import { operatorView } from "./operator.js";
import { ordersView } from "./orders.js";
import { portsView } from "./ports.js";
import { riskView } from "./risk.js";
import { shell, signInForm } from "./shell.js";
import { isOptions, state } from "./state.js";
import { Stream } from "./stream.js";

const POLL_MS = 1000;
const LEAST_GAP_MS = 100;
const VIEWS = [riskView, ordersView, booksView, portsView, activityView, operatorView];

const page = document.getElementById("page");
const views = () => VIEWS.filter((view) => view.offered?.() ?? true);
const currentView = () => views().find((view) => location.hash === `#${view.name.toLowerCase()}`) ?? riskView;
let loaded = {};
let loading = false;
let stale = false;

const stream = new Stream(
  KEPT_EVENTS,
  (events) => {
    keepEvents(events);
    refresh();
  },
  (streaming) => {
    state.streaming = streaming;
    draw();
  },
);

function draw() {
  if (!token() || !state.venue) return patch(page, [signInForm(signIn)]);
  const view = currentView();
  patch(page, [shell(views(), view, loaded.view === view ? loaded : {}, signOut)]);
}

async function load() {
  const names = ["venue", "members", "credit", "lockouts", "ports"];
  const answers = await Promise.all(names.map((name) => get(`/${name}`)));
  names.forEach((name, index) => (state[name] = answers[index]));
  state.activity = isOptions() ? await get("/activity") : [];
  const view = currentView();
  loaded = await view.load().then(
    (data) => ({ view, data }),
    (error) => ({ view, data: null, problem: error.message }),
  );
}

async function refresh() {
  stale = true;
  if (loading || !token()) return;
  loading = true;
  stale = false;
  try {
    await load();
    state.problem = null;
    // A browser allows a site few connections, so a tab out of sight holds none.
    if (!document.hidden) stream.start();
  } catch (error) {
    state.problem = error.status ? error.message : "The venue does not answer.";
    if (error.status === 401) {
      forgetToken();
      stream.stop();
      state.problem = "The venue does not know that token. A printed link is good only until the venue stops.";
    }
  }
  draw();
  setTimeout(() => {
    loading = false;
    if (stale) refresh();
  }, LEAST_GAP_MS);
}

// Each of these starts from a fresh page, so that nothing of one member's is left on another's screen.
function signIn(value) {
  keepToken(value);
  if (state.venue) location.reload();
  else refresh();
}

function signOut() {
  forgetToken();
  location.reload();
}

function followAddress() {
  const linked = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linked) {
    history.replaceState(null, "", location.pathname);
    signIn(linked);
  } else {
    if (state.venue || !token()) draw();
    refresh();
  }
}

addEventListener("refresh", refresh);
addEventListener("hashchange", followAddress);
addEventListener("keydown", (event) => token() && state.venue && onKey(event, views()));
document.addEventListener("visibilitychange", () => (document.hidden ? stream.stop() : refresh()));
setInterval(() => document.hidden || refresh(), POLL_MS);
followAddress();

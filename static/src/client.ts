// Ties the page to its sessions: loads the setup, follows the state, and keeps time.
import { report } from "./activity";
import { carryFragment, go, here, unmark } from "./address";
import type { State } from "./api";
import { jumped, left, now, restart } from "./countdown";
import { capture, form, formQuery, release, restore, save, startDrafts, stopDrafts } from "./drafts";
import { onInput, watchFrames } from "./input";
import { ask, connect, disconnect, pushing, retry, startLink } from "./link";
import { fetchNotifier, pageFacts, type Setup } from "./setup";
import { endedKind, expire, extend, input, render, startWarnings, urgent } from "./warning";

const tabs = new BroadcastChannel("stillhere");
let setup: Setup | undefined;
let state: State = {};
/** Whose page this is. */
let user: string | undefined;
let page = "";
let loads = 0;
let replacedAt = 0;
/** Set while a page from the back/forward cache waits to hear that its login is alive. */
let doubted = false;

const pageNow = (): string => here() + (pageFacts().form ?? "");

function doubt(on: boolean): void {
  if (on !== doubted) document.documentElement.style.visibility = on ? "hidden" : "";
  doubted = on;
}

async function load(address = here()): Promise<void> {
  const turn = ++loads;
  let markup: Document | null;
  try {
    markup = await fetchNotifier(address);
  } catch {
    setTimeout(() => turn === loads && load(address), 1000 + Math.random() * 2000);
    return;
  }
  if (turn !== loads || !markup) return;
  const fresh: Setup = JSON.parse(markup.body.dataset.setup ?? "");
  // A login page goes on waiting for the user it was loaded for.
  setup = { ...fresh, waitFor: setup?.waitFor ?? fresh.waitFor };
  setup.returnTo &&= carryFragment(setup.returnTo);
  user = (endedKind() ? undefined : user) || pageFacts().user || fresh.state.user;
  startWarnings(setup, markup);
  startDrafts(setup, markup.querySelector("#notice>*") as HTMLElement, "posted" in pageFacts());
  disconnect();
  receive(setup.state);
}

function receive(next: State): void {
  if (!setup) return;
  // Another tab is signing in, and the browser may not have the new cookie yet.
  replacedAt = next.replaced ? replacedAt || now() : 0;
  if (replacedAt && now() - replacedAt < 3000) return;

  const timedOut = state.login && left(state.login) < 1000;
  if (state.login?.state === "warning" && next.login?.state === "active") tabs.postMessage(0);
  if (state.form?.state === "warning" && next.form?.state === "active") tabs.postMessage(0);
  const newcomer = next.user && next.user !== state.user;
  state = next;
  restart();
  if (next.user === user) doubt(false);

  if (user && next.user !== user) {
    if (endedKind() !== "login" || newcomer) {
      expire(
        "login",
        next.user ? "signed_out" : (next.login?.reason ?? (timedOut ? "idle" : "signed_out")),
        !!next.user,
      );
    }
  } else if (!user && next.user) {
    user = next.user;
    if (setup.returnTo && setup.waitFor === user) go(setup.returnTo);
    else void load();
  } else if (form.id && (next.form?.state === "ended" || !next.http)) {
    if (!endedKind()) expire("form", "idle");
  } else {
    if (next.form?.round !== form.round && next.form?.round) release();
    form.id = next.form?.id ?? "";
    form.round = next.form?.round ?? 0;
  }
  if (next.http) connect();
  tick();
}

function tick(): void {
  if (pageNow() !== page) {
    page = pageNow();
    stopDrafts();
    void load();
  }
  if (!setup) return;
  watchFrames();
  if (jumped()) void ask();
  if (replacedAt && now() - replacedAt < 4000) void ask(200);
  if (doubted) void ask(2000);
  retry();
  render(state, doubted);
  void save();
  // Only a request over HTTP can start a form session, because it may need a cookie.
  const starting = !!form.handle && !form.id && !setup.lazy;
  const gap = urgent() ? 100 : starting ? 1000 : (state.step_ms ?? 0) + 1;
  if (state.http || starting) void report(gap, urgent() || starting || state.over_http);
}

const resync = (): unknown => (setup ? ask() : load());

function flush(): void {
  void save(true);
  if (state.http) void report(0, true);
}

function submitted(event: Event): void {
  release(true);
  // A script that sends the form itself then empties it, and no event says so.
  if (setup?.lazy) setTimeout(() => event.defaultPrevented && capture(), 2000);
  // The sign-in is this tab's own, so the server says where it leads.
  if (setup) setup.waitFor = "";
}

function start(): void {
  const address = here();
  unmark();
  page = pageNow();
  startLink(receive, formQuery);
  onInput((event) => {
    if (!setup) return;
    input(event);
    if (urgent()) tick();
  });
  void load(address);
  tabs.postMessage(0);
  setInterval(tick, 200);

  tabs.onmessage = () => (pushing() && user) || resync();
  addEventListener("online", resync);
  document.addEventListener("resume", resync);
  document.addEventListener("visibilitychange", () => (document.hidden ? flush() : resync()));
  // Nothing stops on beforeunload, because the person may yet choose to stay.
  addEventListener("beforeunload", () => void save(true));
  addEventListener("pagehide", (event) => {
    flush();
    disconnect();
    doubt(event.persisted && !!user);
  });
  addEventListener("pageshow", (event) => event.persisted && resync());

  addEventListener("input", capture, true);
  addEventListener("change", capture, true);
  addEventListener("reset", () => setTimeout(capture), true);
  addEventListener("submit", submitted, true);
  new MutationObserver((changes) => {
    if (pageNow() !== page) tick();
    else if (form.handle && changes.some((change) => [...change.addedNodes].some((node) => node.nodeType === 1)))
      restore();
  }).observe(document, { childList: true, subtree: true });
}

// Libraries that swap the body run the script again.
if (!window.stillhere) {
  window.stillhere = {
    extend: async () => !!setup && (await extend()) && !!state.http && !endedKind(),
    refresh: () => load(),
    state() {
      const current = structuredClone(state);
      for (const timer of [current.http, current.login, current.form]) {
        if (timer?.remaining_ms) timer.remaining_ms = Math.max(0, Math.round(left(timer)));
      }
      return current;
    },
  };
  if (document.readyState === "loading") addEventListener("DOMContentLoaded", start);
  else start();
}

// Decides what the person sees, from the server's state and the time since.
import { noteInput, report, unreported } from "./activity";
import { go, here, silencePrompt } from "./address";
import type { Detail, State, Timer } from "./api";
import { format, left, now } from "./countdown";
import { type Action, addStyles, entitle, hide, type Look, prepare, show } from "./dialog";
import { form, save } from "./drafts";
import { ask, pushing, unreachable } from "./link";
import { pageFacts, type Setup } from "./setup";

type Kind = Detail["kind"];

/** How long the dialog stays after the pointer last moved, and how long at most. */
const LINGER = 2500;
const LINGER_AT_MOST = 8000;
/** How long the expired message shows before the page is left. */
const FAREWELL = 1200;

let setup: Setup;
let dialogs: Partial<Record<Kind, HTMLDialogElement>>;
let open: (Detail & { extendedAt?: number; opening?: number }) | undefined;
let lingerUntil = 0;
let dismissed = false;
let ended: (Detail & { leave: () => void; handled: boolean }) | undefined;

export function startWarnings(given: Setup, markup: Document): void {
  setup = given;
  dialogs = {};
  for (const kind of ["login", "form"] as const) {
    const dialog = markup.querySelector<HTMLDialogElement>(`#${kind} dialog`);
    if (dialog) dialogs[kind] = prepare(document.adoptNode(dialog), act);
  }
  if (ended?.handled) ended = undefined;
  addStyles(setup.styles);
}

/** Whether activity would close the dialog, so that a report cannot wait. */
export const urgent = (): boolean => open?.reason === "idle" && !open.extendedAt;

export const endedKind = (): Kind | undefined => ended?.kind;

const emit = (name: string, { kind, reason }: Detail): boolean =>
  document.dispatchEvent(new CustomEvent(`stillhere:${name}`, { detail: { kind, reason }, cancelable: true }));

const text = (key: string): string => setup.texts[key] ?? "";

function display(kind: Kind, look: Look): void {
  const dialog = dialogs[kind];
  if (dialog) show(dialog, look);
  entitle(`${look.counter ?? ""} ${look.title}`.trim());
}

function signInAgain(marker?: string): void {
  void save(true);
  const back = encodeURIComponent(setup.returnTo ?? here() + location.hash);
  go(`${setup.login}${setup.login.includes("?") ? "&" : "?"}return_to=${back}`, marker);
}

export function extend(): Promise<boolean> {
  noteInput();
  return report(0, true);
}

function act(action: Action): void {
  if (ended) {
    if (action === "primary") ended.leave();
  } else if (action === "focus") {
    input(new Event("focusin"));
  } else if (open?.reason === "max_age") {
    if (action === "primary") signInAgain();
    else dismissed = true;
  } else {
    lingerUntil = 0;
    void extend();
  }
}

/** Takes real input. What may be the way to a button keeps the dialog open a moment after it has extended. */
export function input(event: Event): void {
  if (ended || (urgent() && setup.buttonOnly)) return;
  noteInput();
  if (!open) return;
  const { key } = event as KeyboardEvent;
  const onTheWay = key ? /^(Tab|Shift|Enter| )$/.test(key) : !/click|timeupdate/.test(event.type);
  lingerUntil = onTheWay ? now() + LINGER : 0;
  // A press must not lose its dialog before it becomes a click.
  if (open.extendedAt && event.type === "pointerdown") open.extendedAt = now();
}

/** Shows why a session is over, and then leaves the page, once. */
export function expire(kind: Kind, reason: string, byAnother?: boolean): void {
  const reload = (): void => go(here() + location.hash, pageFacts().form ? "form" : `form.${form.handle}`);
  const toLogin = (): void => (byAnother ? go(setup.home) : signInAgain(reason === "signed_out" ? reason : "auto"));
  const leave = (): void => {
    silencePrompt();
    (kind === "form" ? reload : toLogin)();
  };
  const ending = { kind, reason, leave, handled: false };
  ended = ending;
  open = undefined;
  ending.handled = !emit("expired", ending);
  if (!ending.handled) setTimeout(() => ended === ending && ending.leave(), FAREWELL);
}

function warn(kind: Kind, timer: Timer): void {
  const seconds = Math.max(0, Math.ceil(left(timer) / 1000));
  const aged = timer.reason === "max_age";
  if (open?.kind !== kind || open.reason !== timer.reason || open.extendedAt) {
    open = { kind, reason: timer.reason, opening: seconds };
    lingerUntil = 0;
    emit("warning", open);
  }
  // Spoken on opening, at each whole minute, at 40 s and at 20 s.
  const step = seconds > 40 ? 60 : 20;
  const spoken = Math.min(Math.max(20, Math.ceil(seconds / step) * step), open.opening ?? 0);
  const group = aged ? "age" : kind;
  display(kind, {
    title: text(`${group}.title`),
    message: text(`${group}.message`),
    primary: text(aged ? "login.again" : `${kind}.extend`),
    counter: format(seconds),
    spoken: setup.seconds[spoken] ?? setup.minutes[Math.floor((spoken + 2) / 60)],
    status: unreachable && unreported ? text("offline.status") : "",
    signout: !aged,
    dismiss: aged,
  });
}

/** Brings the dialog up to date. `doubted` covers a restored page whose login could not be confirmed. */
export function render(state: State, doubted: boolean): void {
  if (ended && !ended.handled) {
    const login = ended.kind === "login";
    display(ended.kind, {
      title: login ? text(`ended.${ended.reason}`) || text("ended.revoked") : text("form.ended"),
      message: text(`${ended.kind}.leaving`),
      primary: text(login ? "login.again" : "form.reload"),
      cover: true,
    });
    return;
  }
  let first: [Kind, Timer] | undefined;
  for (const kind of ["login", "form"] as const) {
    const timer = state[kind];
    if (!timer || timer.state === "ended" || ended?.kind === kind) continue;
    const overdue = (timer.lead_ms ?? 0) - left(timer);
    if (timer.state === "active" && overdue < 0) continue;
    // The server has the say, because another tab may have extended. Only its silence lets us go first.
    const silent = timer.state === "active" || left(timer) <= 0;
    if (!pushing() || silent) void ask(silent ? 700 : 2000);
    if (timer.state === "active" && overdue < 800) continue;
    // On the login page the person is already doing what that warning asks.
    const putAside = (dismissed || setup.returnTo) && timer.reason === "max_age" && left(timer) > 0;
    if (!putAside && (!first || left(timer) < left(first[1]))) first = [kind, timer];
  }
  if (state.login?.state === "active") dismissed = false;

  if (unreachable ? doubted || (first && left(first[1]) <= 0) : first && left(first[1]) < -1500) {
    display(first?.[0] ?? "login", {
      title: text("offline.title"),
      message: text("offline.message"),
      primary: text("offline.retry"),
      cover: true,
    });
    return;
  }
  if (open && urgent() && state[open.kind] && (first?.[0] !== open.kind || first[1].reason !== "idle")) {
    open.extendedAt = now();
    if (state[open.kind]?.state === "active" || first?.[0] === open.kind) emit("extended", open);
  }
  if (first) {
    warn(...first);
  } else if (open?.extendedAt && now() < Math.min(lingerUntil, open.extendedAt + LINGER_AT_MOST)) {
    const title = text(`${open.kind}.extended`);
    display(open.kind, {
      title,
      message: text("extended.message"),
      primary: text("extended.close"),
      spoken: title,
      keepSize: true,
      signout: true,
    });
    entitle();
  } else {
    open = undefined;
    hide();
    entitle(dismissed && state.login ? format(Math.max(0, Math.ceil(left(state.login) / 1000))) : undefined);
  }
}

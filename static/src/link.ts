// The link to the server: a socket for pushes, and HTTP whenever the socket cannot be relied on.
import type { State } from "./api";
import { assumeSlept, now } from "./countdown";
import { route } from "./setup";

let listener: (state: State) => void;
let query: () => string;
let socket: WebSocket | undefined;
let acknowledge: ((ok: boolean) => void) | undefined;
let starting = Promise.resolve(0);
let newest = 0;
let asking = false;
let askedAt = -Infinity;
let failures = 0;
let retryAt = Infinity;

/** Whether the last request failed to get an answer. */
export let unreachable = false;

export function startLink(onState: (state: State) => void, formQuery: () => string): void {
  listener = onState;
  query = formQuery;
}

export const pushing = (): boolean => socket?.readyState === 1;

/** Passes a state on, unless a later one has overtaken it. */
function hear(state: State, asOf: number): void {
  unreachable = false;
  if (asOf < newest) return;
  newest = asOf;
  listener(state);
}

/** Asks one of the server's routes, and resolves to the status, or to 0 for no answer. */
export function request(name: string, body?: object, form = query()): Promise<number> {
  if (!body || !form.endsWith("id=")) return send(name, body, form);
  // Until a form has its session, requests sent together could each start one with its own cookie.
  starting = starting.then(() => send(name, body, form));
  return starting;
}

async function send(name: string, body: object | undefined, form: string): Promise<number> {
  const began = now();
  const text = body && JSON.stringify(body);
  try {
    const response = await fetch(route(`${name}?${form}`), {
      method: text ? "POST" : "GET",
      body: text,
      // Lets a last report outlive its page. Browsers allow that up to 64 KiB.
      keepalive: !!text && text.length < 20_000,
      signal: AbortSignal.timeout(text && text.length > 20_000 ? 60_000 : 5000),
    });
    if (response.status >= 500) throw response;
    if (response.ok) {
      const state: State = await response.json();
      if (form === query()) hear(state, began);
    }
    return response.status;
  } catch {
    unreachable = true;
    assumeSlept();
    return 0;
  }
}

/** Asks for the state, unless that was done within the last `gap` milliseconds. */
export async function ask(gap = 0): Promise<void> {
  if (gap && (asking || now() - askedAt < gap)) return;
  asking = true;
  askedAt = now();
  if (!(await request("status")) && !socket) backOff();
  asking = false;
}

function backOff(): void {
  retryAt = now() + Math.min(10_000, 400 * 2 ** failures++) * (0.5 + Math.random());
}

/** Asks again when a retry is due. The answer opens the socket, so without one this is the polling. */
export function retry(): void {
  if (now() < retryAt) return;
  retryAt = Infinity;
  void ask();
}

export function connect(): void {
  if (socket || retryAt < Infinity) return;
  try {
    socket = new WebSocket(route(`socket?${query()}`).replace("http", "ws"));
  } catch {
    backOff();
    return;
  }
  const began = now();
  socket.onmessage = (message) => {
    const state: State = JSON.parse(message.data);
    if (state.ack) acknowledge?.(true);
    hear(state, now());
  };
  socket.onclose = () => {
    if (now() - began > 5000) failures = 0;
    disconnect();
    backOff();
  };
}

export function disconnect(): void {
  if (socket) socket.onclose = socket.onmessage = null;
  socket?.close();
  socket = undefined;
  acknowledge?.(false);
}

/** Reports input over the socket. One that stays silent is dead, whatever it claims. */
export const push = (ago: number): Promise<boolean> =>
  new Promise((resolve) => {
    const patience = setTimeout(() => {
      disconnect();
      backOff();
    }, 3000);
    acknowledge = (ok) => {
      clearTimeout(patience);
      resolve(ok);
    };
    socket?.send(JSON.stringify({ type: "activity", ago_ms: ago }));
  });

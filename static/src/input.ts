// Tells a person's input from everything else that happens on a page.

let listener: (event: Event) => void;
let pointer = "";
const watched = new WeakSet<Document>();

function filter(event: Event): void {
  if (!event.isTrusted) return;
  const target = event.target as HTMLMediaElement;
  if (event.type === "mousemove") {
    // Browsers repeat the position when the page moves under a resting pointer.
    const at = `${(event as MouseEvent).screenX},${(event as MouseEvent).screenY}`;
    if (at === pointer) return;
    pointer = at;
  } else if (event.type === "timeupdate") {
    if (target.paused || !target.closest("[data-stillhere-media]")) return;
  } else if (event.type === "focusin") {
    // A screen reader moves focus with no key event. A script's focus() is trusted too, but
    // then microtasks wait for that script, and so run only when the event is over.
    if ((event as FocusEvent).relatedTarget) queueMicrotask(() => event.eventPhase && listener(event));
    return;
  }
  listener(event);
}

export function onInput(report: (event: Event) => void): void {
  listener = report;
  watchFrames();
}

/** Listens to a window, and to the same-origin frames in it that are new since the last call. */
export function watchFrames(view: Window = window): void {
  try {
    if (!watched.has(view.document)) {
      watched.add(view.document);
      for (const type of "keydown pointerdown click mousemove touchmove wheel focusin timeupdate".split(" ")) {
        view.addEventListener(type, filter, { capture: true, passive: true });
      }
    }
  } catch {
    // Another origin's frame keeps its input to itself.
  }
  for (let i = 0; i < view.length; i++) watchFrames(view[i] as Window);
}

// Saves what is typed into a tracked form, and puts it back.
import { inputAge, unreported } from "./activity";
import { go, here } from "./address";
import { now } from "./countdown";
import { controls, fill, read } from "./fields";
import { ask, request } from "./link";
import type { Fields, Setup } from "./setup";

/** The form session that the page shows. Its id is empty until it has started. */
export const form = { handle: "", id: "", round: 0 };

export const formQuery = (): string => (form.handle ? `form=${form.handle}&id=${form.id}` : "");

const settled = new WeakSet<Element>();
let draft: Fields = {};
let unsaved: { fields: Fields; round: number; query: string } | undefined;
let saving = false;
let saveAt = 0;
let restoring = false;
let typedEarly = false;
let texts: Setup["texts"] = {};
let notice: HTMLElement | undefined;
let said = "";

function tell(key: string): void {
  if (!notice || (said === key && notice.isConnected)) return;
  const [message, discard] = notice.children as unknown as [HTMLElement, HTMLElement];
  said = key;
  message.textContent = "";
  discard.hidden = key !== "draft.restored";
  const first = controls()[0]?.form;
  if (first) first.before(notice);
  else document.body.prepend(notice);
  // A live region is announced only if it is on the page before its text.
  setTimeout(() => {
    message.textContent = texts[key] ?? "";
  }, 50);
}

/** Fills fields that are new on the page from the draft. */
export function restore(): void {
  const changed = fill(draft, settled);
  restoring = true;
  for (const control of changed) {
    for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
  }
  restoring = false;
  if (changed.length) tell("draft.restored");
}

/** Notes the fields as they are now, for the next save. */
export function capture(event?: Event): void {
  if (restoring || (event && !controls().includes(event.target as never))) return;
  if (event) settled.add(event.target as Element);
  typedEarly = !form.handle;
  if (typedEarly) return;
  const fields = read();
  draft = { ...draft, ...fields };
  unsaved = { fields, round: form.round, query: formQuery() };
}

export async function save(atOnce?: boolean): Promise<void> {
  const sent = unsaved;
  if (!sent || (!atOnce && (saving || now() < saveAt))) return;
  unsaved = undefined;
  saving = true;
  const body = { fields: sent.fields, round: sent.round, ago_ms: unreported || !form.id ? inputAge() : undefined };
  const status = await request("draft", body, sent.query);
  saving = false;
  saveAt = now() + (status === 200 ? 500 : 2000);
  if (!status) unsaved ??= sent;
  else if (status === 409) void ask();
  else if (status === 413) tell("draft.large");
  else if (said === "draft.large") notice?.remove();
}

/** Stops filling fields, because the draft was submitted or its page has gone. */
export function release(submitted?: boolean): void {
  // With no form session yet, the save could arrive second and outlive the submission.
  if (submitted && !form.id) unsaved = undefined;
  void save(true);
  draft = {};
}

export function stopDrafts(): void {
  release();
  notice?.remove();
  typedEarly = false;
  Object.assign(form, { handle: "", id: "", round: 0 });
}

export function startDrafts(setup: Setup, element: HTMLElement, posted: boolean): void {
  if (!setup.form) return;
  if (form.handle) {
    form.handle = setup.form; // someone signed in, and the form is now theirs
    return;
  }
  Object.assign(form, { handle: setup.form, id: setup.state.form?.id ?? "", round: setup.state.form?.round ?? 0 });
  texts = setup.texts;
  notice = element;
  notice.lastElementChild?.addEventListener("click", async () => {
    unsaved = undefined;
    if ((await request("draft", { discard: true, ago_ms: 0 })) === 200) go(here() + location.hash);
  });
  // The answer to a submission shows what was submitted, which is newer than any draft.
  draft = (!posted && setup.draft) || {};
  if (setup.formExpired) tell("form.notice");
  restore();
  if (setup.late && !posted) tell("draft.restored");
  if ((posted && (form.id || !setup.lazy)) || typedEarly) capture();
}

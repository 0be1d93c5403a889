// Reads and fills the fields that may be kept in a draft.
import type { Fields } from "./setup";

type Control = HTMLInputElement & Pick<HTMLSelectElement, "options" | "selectedOptions">;

const optedOut = "[data-stillhere-draft=off],[role=search],search,[method=get i],form[action]:not([method])";
const secret = new WeakSet<Element>();

function savable(control: Control): boolean {
  const { form, name, type } = control;
  // Once a password, always one: "show password" turns the field into text.
  if (type === "password") secret.add(control);
  return (
    !!form &&
    !!name &&
    !secret.has(control) &&
    !/^(hidden|file|submit|reset|button|image)$/.test(type) &&
    !/\bcc-|one-time-code|password/i.test(control.getAttribute("autocomplete") ?? "") &&
    !/passw|cv[vc]|card.?(num|no\b)|cc.?num|(\b|_)(t?otp|pin)(\b|_)/i.test(name) &&
    // Not form.closest(), which a field named "closest" would hide.
    ![control, form].some((element) => control.closest.call(element, optedOut))
  );
}

export const controls = (): Control[] =>
  [...document.querySelectorAll<Control>("input,textarea,select")].filter(savable);

const ticks = (control: Control): boolean => control.type === "checkbox" || control.type === "radio";

function valuesOf(control: Control): string[] {
  if (control.selectedOptions && control.multiple) return [...control.selectedOptions].map((option) => option.value);
  return ticks(control) && !control.checked ? [] : [control.value];
}

export function read(): Fields {
  const fields: Fields = Object.create(null);
  for (const control of controls()) fields[control.name] = [...(fields[control.name] ?? []), ...valuesOf(control)];
  return fields;
}

/** Fills the controls that are not in `skip`, adds them to it, and returns those that changed. */
export function fill(fields: Fields, skip: WeakSet<Element>): Control[] {
  // Controls that share a name take their values in document order.
  const queues = new Map(Object.entries(fields).map(([name, values]) => [name, [...values]]));
  return controls().filter((control) => {
    const queue = queues.get(control.name);
    if (!queue) return false;
    const take = (value: string): boolean => queue.includes(value) && !!queue.splice(queue.indexOf(value), 1);
    const fresh = !skip.has(control);
    const before = JSON.stringify(valuesOf(control));
    skip.add(control);
    if (control.selectedOptions && control.multiple) {
      for (const option of control.options) {
        const chosen = take(option.value);
        if (fresh) option.selected = chosen;
      }
    } else if (ticks(control)) {
      const checked = take(control.value);
      if (fresh) control.checked = checked;
    } else {
      const value = queue.shift();
      if (fresh && value !== undefined) control.value = value;
    }
    return JSON.stringify(valuesOf(control)) !== before;
  });
}

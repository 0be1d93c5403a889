// Reports input to the server: seldom, and always with its true age.
import { now } from "./countdown";
import { push, pushing, request } from "./link";

let inputAt = 0;
let inputOnWall = 0;
let reportedAt = -Infinity;
let reporting = 0;
let failed = false;

/** Whether there is input that the server has not confirmed. */
export let unreported = false;

export function noteInput(): void {
  inputAt = now();
  inputOnWall = Date.now();
  unreported = true;
}

/** Returns the age of the last input. Sleep stops one clock but not the other, so the greater is the true one. */
export const inputAge = (): number => Math.round(Math.max(now() - inputAt, Date.now() - inputOnWall));

/** Reports input unless the last report is under `gap` milliseconds old, and resolves to whether it was confirmed. */
export async function report(gap: number, overHTTP?: boolean): Promise<boolean> {
  if (!unreported || (gap && (reporting || now() - reportedAt < (failed ? 1500 : gap)))) return false;
  const reported = inputAt;
  reportedAt = now();
  reporting++;
  const confirmed =
    (!overHTTP && pushing() && (await push(inputAge()))) || (await request("activity", { ago_ms: inputAge() })) === 200;
  reporting--;
  failed = !confirmed;
  if (confirmed && reported === inputAt) unreported = false;
  return confirmed;
}

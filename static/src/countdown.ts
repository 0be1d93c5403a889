// Counts down from the durations that the server gave, on a clock that nobody can set.
import type { Timer } from "./api";

export const now = (): number => performance.now();

const offset = (): number => Date.now() - now();

let heardAt = 0;
let lastOffset = offset();
let doubt = 0;

/** Starts counting from a state that has just arrived. */
export function restart(): void {
  heardAt = now();
  lastOffset = offset();
  doubt = 0;
}

export const left = (timer: Timer): number => (timer.remaining_ms ?? Infinity) - (now() - heardAt);

/** Reports whether the wall clock has jumped: the machine slept, or its clock was set. Only the server knows which. */
export function jumped(): boolean {
  const jump = offset() - lastOffset;
  lastOffset += jump;
  if (jump < 1000) return false;
  doubt += jump;
  return true;
}

/** With no server to ask, takes a jump for sleep: the safer mistake. */
export function assumeSlept(): void {
  heardAt -= doubt;
  doubt = 0;
}

export const format = (seconds: number): string => `${Math.floor(seconds / 60)}:${`${seconds % 60}`.padStart(2, "0")}`;

// Shows the live timers on the account page, through the script's public API.
import type { Timer } from "../../static/src/api";

function format(timer?: Timer): string {
  if (!timer || timer.state === "ended") return "–";
  if (timer.remaining_ms === undefined) return "No limit";
  const seconds = Math.ceil(timer.remaining_ms / 1000);
  const two = (n: number): string => `${Math.floor(n) % 60}`.padStart(2, "0");
  const front = seconds < 3600 ? Math.floor(seconds / 60) : `${Math.floor(seconds / 3600)}:${two(seconds / 60)}`;
  return `${front}:${two(seconds)}`;
}

setInterval(() => {
  const state = window.stillhere?.state();
  for (const cell of document.querySelectorAll<HTMLElement>("[data-timer]")) {
    cell.textContent = format(state?.[cell.dataset.timer as "login" | "http"]);
  }
}, 200);

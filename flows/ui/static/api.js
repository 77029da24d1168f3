// Requests to the server, and this tab's copy of its state. URLs are relative, so that they keep the token.

import { $, notify, setText } from "./dom.js";
import { data, t } from "./texts.js";

export let state = null;

const listeners = [];
let queue = Promise.resolve();
let changesBegun = 0;
let changesWaiting = 0;
let statusTimer;

export class Refusal extends Error {
  constructor({ text, fields = [] }, status) {
    super(text);
    Object.assign(this, { text, fields, status });
  }
}

export async function request(path, options = {}, query = {}) {
  let reply, body;
  try {
    reply = await fetch(`api/${path}?${new URLSearchParams({ lang: data.lang, ...query })}`, options);
    body = await reply.json();
  } catch {
    // A restarted server ends up here too, since it has another token.
    $("#lost").hidden = false;
    throw new Refusal({ text: t("lost") }, 0);
  }
  $("#lost").hidden = true;
  if (!reply.ok) throw new Refusal(body.error ?? { text: reply.statusText }, reply.status);
  return body;
}

export const onState = (listener) => listeners.push(listener);

function setState(next) {
  const before = state;
  state = next;
  if (JSON.stringify(before) !== JSON.stringify(next)) for (const listener of listeners) listener(state, before);
}

// Send a change with the revision that it was made on, after this tab's earlier changes.
// It resolves to whether the change was made. `onRefusal` shows why not, by default above the screen.
export function change(path, body = {}, onRefusal = showRefusal) {
  changesBegun += 1;
  changesWaiting += 1;
  queue = queue.then(() => send(path, body, onRefusal)).catch(reportError).finally(() => (changesWaiting -= 1));
  return queue;
}

export const changesSent = () => queue;
export const showRefusal = (refusal) => notify(refusal.text, { key: "refusal", bad: true });

async function send(path, body, onRefusal) {
  const { revision } = state;
  const headers = { "Content-Type": "application/json" };
  const values = typeof body === "function" ? body() : body;
  try {
    const next = await request(path, { method: "POST", headers, body: JSON.stringify({ revision, ...values }) });
    notify("", { key: "refusal" });
    if (next.revision !== revision) status(t("saved"), 1500);
    setState(next);
    return true;
  } catch (refusal) {
    if (!(refusal instanceof Refusal)) throw refusal;
    if (refusal.status === 409) {
      showRefusal(refusal);
      setState(await request("state"));
    } else {
      onRefusal(refusal);
    }
    return false;
  }
}

export function status(text, milliseconds) {
  clearTimeout(statusTimer);
  setText($("#saved"), text);
  if (milliseconds) statusTimer = setTimeout(() => status(""), milliseconds);
}

// Poll for the progress of jobs and for changes in other tabs or on disk, and notice when the server is gone.
export async function poll() {
  const begun = changesBegun;
  const next = changesWaiting ? null : await request("state").catch(failedToPoll);
  // Ignore a reply that was requested before one of this tab's changes: it is stale.
  if (next && begun === changesBegun) {
    const hasPlanned = state?.job?.status === "running" && next.job?.status === "done";
    const isExplained = hasPlanned || next.notices.at(-1)?.id !== state?.notices.at(-1)?.id;
    if (state?.list && next.revision !== state.revision && !isExplained) notify(t("elsewhere"));
    setState(next);
  }
  setTimeout(poll, state?.job?.status === "running" ? 300 : 1000);
}

function failedToPoll(refusal) {
  if (refusal.status) setText($("#loading"), refusal.text);
}

// Building the page. Text only ever goes in as text, never as HTML.

import { number, t } from "./texts.js";

const AT_A_TIME = 50;

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

// For searching, without accents or capitals.
export const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

// Write only on a change: a screen reader announces a live region on every write, even of the same text.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function listRow(title, detail, ...ends) {
  const who = element("span", { className: "who" }, element("b", {}, title), detail && element("small", {}, detail));
  return element("li", {}, who, ...ends);
}

export function button(label, about, onclick) {
  return element("button", { type: "button", ariaLabel: `${label}: ${about}`, onclick }, label);
}

// Fill a list with its first items, and a button for the next ones.
export function fill(list, items, draw) {
  const add = (from) => {
    list.append(...items.slice(from, from + AT_A_TIME).map(draw));
    const left = items.length - from - AT_A_TIME;
    if (left <= 0) return;
    const onclick = () => {
      more.remove();
      add(from + AT_A_TIME);
      $("button", list.children[from + AT_A_TIME])?.focus();
    };
    const more = element("li", {}, element("button", { onclick }, t("more", { count: number(left) })));
    list.append(more);
  };
  list.replaceChildren();
  add(0);
}

// The same for a folded section with a count, which is hidden while it is empty.
export function fillSection(section, items, draw = (text) => element("li", {}, text)) {
  section.hidden = !items.length;
  $("summary .pill", section).textContent = number(items.length);
  fill($("ul", section), items, draw);
}

const banners = new Map();

// Show a message above the screen until it is closed. One with the same key is replaced.
export function notify(text, { key = text, bad = false } = {}) {
  banners.get(key)?.remove();
  if (!text) return;
  const close = element("button", { onclick: () => banner.remove() }, t("dismiss"));
  const banner = element("p", { className: bad ? "banner bad" : "banner" }, element("span", {}, text), close);
  banners.set(key, banner);
  $("#notices").append(banner);
}

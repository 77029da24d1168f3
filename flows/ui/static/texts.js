// Sentences and numbers in the page's language. The sentences are in templates/script_data.html.

export const data = JSON.parse(document.getElementById("data").textContent);

export function t(key, values = {}) {
  return data.texts[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function number(value, digits = 0) {
  return value.toLocaleString(document.documentElement.lang, { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export const km = (metres) => `${number(metres / 1000, Math.abs(metres) < 999950 ? 1 : 0)}\u00a0km`;
export const percent = (share) => `${number(share * 100, 1)}%`;
export const dayName = (weekday) => data.weekdays[weekday]?.name ?? t("route");

export function signed(value, digits = 0) {
  const rounded = Number(value.toFixed(digits));
  return (rounded < 0 ? "−" : "+") + number(Math.abs(rounded), digits);
}

export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

// Step 2: a goal, its settings, and the job that plans.

import { change, changesSent, state } from "./api.js";
import { $, $$, setText } from "./dom.js";
import { showJob } from "./job.js";
import { firstInvalid, showBeside } from "./settings.js";
import { t } from "./texts.js";

const GOALS = {
  order: { rebalance: false, territories: false, reps: "" },
  days: { rebalance: true, territories: false, reps: "" },
  territories: { rebalance: false, territories: true },
};
let followed, failureShown;

export function show({ settings, job, plan, fault }) {
  const goal = settings.territories ? "territories" : settings.rebalance ? "days" : "order";
  $(`[name=goal][value=${goal}]`).checked = true;
  for (const group of $$("[data-goals]")) group.hidden = !group.dataset.goals.split(" ").includes(goal);
  const own = job?.kind === "plan" ? job : null;
  showJob($("#plan-job"), own);
  $("#make-plan").disabled = job?.status === "running" || Boolean(fault);
  $("#see-plan").hidden = !plan;
  $("#plan-outdated").hidden = !plan || plan.is_current || own?.status === "running";
  if (own?.status === "failed" && failureShown !== own.id) {
    failureShown = own.id;
    showBeside(own.error, $("#plan"));
  }
  if (own?.status === "done" && followed === own.id) location.hash = "board";
  followed = own?.status === "running" ? own.id : null;
}

for (const radio of $$("[name=goal]")) {
  radio.onchange = async () => (await change("settings", { values: GOALS[radio.value] })) || show(state);
}

$("#make-plan").onclick = async () => {
  await changesSent();
  const invalid = firstInvalid($("#plan"));
  setText($("#plan-error"), invalid ? t("fix_fields") : "");
  if (invalid) return invalid.focus();
  await change("plan", {}, ({ text }) => setText($("#plan-error"), text));
  $("#plan-job .running button").focus();
};

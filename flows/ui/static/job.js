// The progress, Cancel and failure of a job, in the box that templates/controls.html makes.

import { change } from "./api.js";
import { $, setText } from "./dom.js";
import { number, t } from "./texts.js";

// `job` is null where the screen has none of its own.
export function showJob(box, job) {
  for (const status of ["running", "cancelled", "failed"]) $(`.${status}`, box).hidden = job?.status !== status;
  if (job?.status === "failed") setText($(".failed p", box), job.error.text);
  if (job?.status !== "running") return;
  const count = job.total ? `: ${t("progress", { part: number(job.done), whole: number(job.total) })}` : "";
  setText($(".running p", box), job.text + count);
  if (job.total) Object.assign($("progress", box), { max: job.total, value: job.done });
  else $("progress", box).removeAttribute("value");
  $("button", box).onclick = () => change(`jobs/${job.id}/cancel`);
}

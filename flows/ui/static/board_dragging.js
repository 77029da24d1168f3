// Dragging with pointer events, for both mouse and touch. A finger drags by the grip, and scrolls anywhere else.

import { board } from "./board_state.js";
import { $, element } from "./dom.js";

const DRAG_THRESHOLD_PX = 6;
const EDGE_PX = 40;
const HOVER_MS = 350;

export function watchDrags({ pickUp, drop }) {
  const area = $("#board-shown");
  let drag = null;

  const under = (event) => document.elementFromPoint(event.clientX, event.clientY);

  function hover(target) {
    if (target === drag.target) return;
    drag.target?.classList.remove("is-target");
    target?.classList.add("is-target");
    drag.target = target;
    clearTimeout(drag.hoverTimer);
    // Hovering over a rep's name shows that rep's days.
    if (target?.matches("button")) drag.hoverTimer = setTimeout(() => target.click(), HOVER_MS);
  }

  function end() {
    if (drag?.ghost) hover(null);
    drag?.ghost?.remove();
    drag = null;
  }

  area.addEventListener("pointerdown", (event) => {
    const row = event.target.closest("[data-client]");
    const mayDrag = event.isPrimary && event.button === 0 && (event.pointerType === "mouse" || event.target.matches(".grip"));
    if (row && mayDrag) drag = { row, x: event.clientX, y: event.clientY };
  });

  addEventListener("pointermove", (event) => {
    if (!drag || !event.isPrimary) return;
    if (!drag.ghost) {
      if (Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < DRAG_THRESHOLD_PX) return;
      area.setPointerCapture(event.pointerId); // The row is removed when another rep is shown, so it cannot capture.
      drag.ghost = element("div", { className: "ghost" }, board.clients.get(drag.row.dataset.client).name);
      document.body.append(drag.ghost);
      pickUp(drag.row);
    }
    drag.ghost.style.translate = `${event.clientX + 10}px ${event.clientY - 34}px`;
    hover(under(event)?.closest("#days .day, #near button"));
    const { left, right } = $("#days").getBoundingClientRect();
    $("#days").scrollLeft += 12 * ((event.clientX > right - EDGE_PX) - (event.clientX < left + EDGE_PX));
  });

  addEventListener("pointerup", (event) => {
    const dragged = drag?.ghost && drag.row;
    end();
    if (dragged) drop(under(event), dragged);
  });
  addEventListener("pointercancel", end);
  addEventListener("keydown", ({ key }) => key === "Escape" && end());
}

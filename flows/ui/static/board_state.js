// What the board's modules share.

let load, loading;

export const setLoader = (listener) => (load = listener);

export const board = {
  // The rep and week that are asked for, as indices into the view's lists.
  rep: 0,
  week: 0,
  // What `week` in board_view.py returns.
  view: null,
  clients: new Map(),
  // The selected client: its `key`, the weekday that it leaves as `origin`, and its details as `about`, once loaded.
  selected: null,

  // Show another rep or week. It resolves once they are drawn.
  show(choice, options) {
    Object.assign(this, choice);
    loading = load(options);
    return this.whenDrawn();
  },

  // Resolves once the last thing that was asked for is drawn.
  async whenDrawn() {
    for (let awaited; awaited !== loading; ) await (awaited = loading);
  },
};

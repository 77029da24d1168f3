// What the board's modules share.

let load, loading;

export const onLook = (listener) => (load = listener);

export const board = {
  // The rep and week that are asked for, as indices into the view's lists.
  rep: 0,
  week: 0,
  // As `week` in board_view.py.
  view: null,
  clients: new Map(),
  // The client that is picked up: its `key`, the weekday that it leaves as `origin`, and `about` once that is known.
  held: null,

  // Show another rep or week. It resolves once they are drawn.
  look(choice, options) {
    Object.assign(this, choice);
    loading = load(options);
    return this.drawn();
  },

  // Resolves once the last thing that was asked for is drawn.
  async drawn() {
    for (let awaited; awaited !== loading; ) await (awaited = loading);
  },
};

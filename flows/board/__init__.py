"""The board: a plan that the user changes by hand, one client at a time. It is not thread-safe.

record = plan_board(settings, edits, watcher)  # Slow: runs the planner.
board = open_board(record, settings, edits)  # Solves nothing. May raise StalePlanError.
answer = move(board, "id:17", Target(rep="Ana", weekday="thursday"))
if isinstance(answer, Change):
    board.apply(answer.undone)  # Undo the move.
publish_board(board.record, settings, board.pinned_in(edits), watcher)
"""

from flows.assign.pins.rules import Refusal
from flows.board.moving import Target, move, offers, pin, unpin
from flows.board.opening import StalePlanError, open_board, plan_board
from flows.board.publishing import publish_board
from flows.board.record import BoardRecord, Change, dumps, loads
from flows.board.state import Board
from flows.board.totals import overview

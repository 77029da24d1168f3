"""A plan that is changed by hand, one client at a time. A board is for one thread at a time.

record = plan_board(settings, edits, watcher)  # Slow: it plans.
board = open_board(record, settings, edits)  # It solves nothing, and raises StalePlanError.
answer = move(board, "id:17", Target(rep="Ana", weekday="thursday"))
if isinstance(answer, Change):
    edits = board.pinned_in(edits)
    board.apply(answer.undone)
publish_board(board.record, settings, board.pinned_in(edits), watcher)
"""

from flows.assign.pins.rules import Refusal
from flows.board.moving import Offer, Target, move, offers, pin, unpin
from flows.board.opening import StalePlanError, open_board, plan_board
from flows.board.publishing import publish_board
from flows.board.record import BoardRecord, Change, dumps, loads
from flows.board.state import Board
from flows.board.views import client_view, overview, week_view

__all__ = [
    "Board",
    "BoardRecord",
    "Change",
    "Offer",
    "Refusal",
    "StalePlanError",
    "Target",
    "client_view",
    "dumps",
    "loads",
    "move",
    "offers",
    "open_board",
    "overview",
    "pin",
    "plan_board",
    "publish_board",
    "unpin",
    "week_view",
]

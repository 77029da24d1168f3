"""The textbook way to a proof: solve the integer program on HiGHS, forbid its subtours, and solve again."""

import time

import highspy
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components


def plain_loop(matrix, seconds):
    """Return the optimum, or None if it is not proven in time. A symmetric leg has one variable."""
    end, n = time.perf_counter() + seconds, len(matrix)
    symmetric = np.array_equal(matrix, matrix.T)
    tails, heads = np.triu_indices(n, 1) if symmetric else np.nonzero(1 - np.eye(n))
    legs = np.arange(len(tails), dtype=np.int32)
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.addVars(len(legs), np.zeros(len(legs)), np.ones(len(legs)))
    highs.changeColsCost(len(legs), legs, matrix[tails, heads])
    highs.changeColsIntegrality(len(legs), legs, np.ones(len(legs), dtype=np.uint8))

    def add_row(low, high, chosen):
        highs.addRow(low, high, int(chosen.sum()), legs[chosen], np.ones(chosen.sum()))

    for node in range(n):
        if symmetric:
            add_row(2, 2, (tails == node) | (heads == node))
        else:
            add_row(1, 1, tails == node)
            add_row(1, 1, heads == node)
    while (left := end - time.perf_counter()) > 0:
        highs.setOptionValue("time_limit", left)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        used = np.array(highs.getSolution().col_value) > 0.5
        count, labels = connected_components(csr_array((np.ones(n), (tails[used], heads[used])), (n, n)))
        if count == 1:
            return float(matrix[tails[used], heads[used]].sum())
        for part in range(count):
            add_row(0, int((labels == part).sum()) - 1, (labels[tails] == part) & (labels[heads] == part))
    return None

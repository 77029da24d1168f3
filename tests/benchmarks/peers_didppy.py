"""didppy on one time-window task, read as JSON from standard input. It runs in the peers' environment.

The model is the usual one: the time is a resource, every stop has to stay within reach by shortest paths, and
the cheapest legs in and out bound the rest. The solver is complete anytime beam search, on one thread.
"""

import json
import sys

import didppy


def model_of(matrix, windows):
    nodes = range(len(matrix))
    quickest = matrix
    for via in nodes[1:]:
        quickest = [[min(row[to], row[via] + quickest[via][to]) for to in nodes] for row in quickest]
    model = didppy.Model(float_cost=True)
    place = model.add_object_type(number=len(matrix))
    left = model.add_set_var(object_type=place, target=list(nodes[1:]))
    here = model.add_element_var(object_type=place, target=0)
    now = model.add_float_resource_var(target=windows[0][0], less_is_better=True)
    legs, shortest = model.add_float_table(matrix), model.add_float_table(quickest)
    for stop in nodes[1:]:
        opens, closes = windows[stop]
        visit = didppy.Transition(
            name=str(stop),
            cost=legs[here, stop] + didppy.FloatExpr.state_cost(),
            preconditions=[left.contains(stop), now + legs[here, stop] <= closes],
            effects=[
                (left, left.remove(stop)),
                (here, stop),
                (now, didppy.max(now + legs[here, stop], opens)),
            ],
        )
        model.add_transition(visit)
        model.add_state_constr(~left.contains(stop) | (now + shortest[here, stop] <= closes))
    model.add_base_case([left.is_empty(), now + legs[here, 0] <= windows[0][1]], cost=legs[here, 0])
    least_in = model.add_float_table([min(matrix[a][b] for a in nodes if a != b) for b in nodes])
    least_out = model.add_float_table([min(matrix[a][b] for b in nodes if a != b) for a in nodes])
    model.add_dual_bound(least_in[left] + least_in[0])
    model.add_dual_bound(least_out[left] + least_out[here])
    return model


if __name__ == "__main__":
    task = json.load(sys.stdin)
    solver = didppy.CABS(model_of(task["matrix"], task["windows"]), time_limit=task["seconds"], quiet=True)
    solution = solver.search()
    print(
        json.dumps(
            [[0, *(int(step.name) for step in solution.transitions)], solution.is_optimal, solution.time]
        )
    )

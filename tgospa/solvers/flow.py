"""A plan as weights on the graphs' nodes, links and tails."""

from typing import NamedTuple

import numpy as np

from tgospa._arrays import Floats, Ints, offsets, ranges, sum_by
from tgospa._kernels import kernel
from tgospa.plan import Plan
from tgospa.solvers.chains import Chains


class Flow(NamedTuple):
    """Three weights for each node. A link's or tail's is at most that of the nodes it joins."""

    link: Floats
    node: Floats
    tail: Floats


class Pieces(NamedTuple):
    """Stretches of one pair's chain. Each range is an array of (first, one past the last)."""

    truth: Ints
    estimate: Ints
    steps: Ints
    stops: Ints
    slots: Ints


def flow_of(chains: Chains, plan: Plan) -> Flow:
    """Keep the part of a plan that the graphs can express. The rest gains nothing."""
    flow = Flow(*(np.zeros(len(chains.before)) for _ in Flow._fields))
    first_run = offsets(np.bincount(plan.truth, minlength=plan.shape[1]))
    cursor = np.full(plan.shape[2], -1)
    _read(chains, first_run, plan.estimate, plan.start, plan.stop, plan.weight, cursor, flow)
    return flow


def plan_of(chains: Chains, flow: Flow) -> Plan:
    """Write a flow out as a plan."""
    _, parts, weight = _weighted_pieces(chains, flow)
    return Plan(chains.shape, parts.truth, parts.estimate, *parts.steps, weight)


def transport_cost(chains: Chains, flow: Flow) -> float:
    """Return the paper's <C, M>, which charges for all that enters and leaves each node."""
    k = np.flatnonzero(flow.node > 0)
    node, stop, after = flow.node[k], chains.node_stop[k], chains.after[k]
    step, onward = chains.stop_step[stop], np.where(after >= 0, flow.link[after], flow.tail[k])
    switches = chains.enter[step] * (node - flow.link[k]) + chains.leave[step] * (node - onward)
    idle = chains.idle * (1 - sum_by(stop, node, len(chains.idle)))
    return chains.constant + float((chains.node_cost[k] * node + switches).sum() + idle.sum())


def claims(chains: Chains, flow: Flow) -> Ints:
    """Return the truth that holds more than half of each slot, or -1."""
    _, parts, _ = _weighted_pieces(chains, flow, above=0.5)
    piece, slot = ranges(*parts.slots)
    holder = np.full(len(chains.slot_step), -1)
    holder[slot] = parts.truth[piece]
    return holder


def made_feasible(chains: Chains, flow: Flow) -> Flow:
    """Divide each weight by the heaviest load above 1 on the stops and slots that it passes."""
    used, parts, weight = _weighted_pieces(chains, flow)
    excess = np.ones(len(weight))
    for passed, size in ((parts.stops, len(chains.idle)), (parts.slots, len(chains.slot_step))):
        piece, place = ranges(*passed)
        np.maximum.at(excess, piece, sum_by(place, weight[piece], size)[place])
    link, node, tail = (np.zeros(len(chains.before)) for _ in Flow._fields)
    scaled = np.split(weight / excess, np.cumsum([len(k) for k in used[:2]]))
    link[used[0]], node[used[1]], tail[used[2]] = scaled
    ends = np.where(chains.before >= 0, np.minimum(node, node[chains.before]), node)
    return Flow(np.minimum(link, ends), node, np.minimum(tail, node))


def extent(chains: Chains, links: Ints, nodes: Ints, tails: Ints) -> Pieces:
    """Return what the given links, nodes and tails pass, in that order."""
    k = np.concatenate([links, nodes, tails])
    stop, slot = chains.node_stop[k].astype(np.int64), chains.node_slot[k].astype(np.int64)
    i, j = chains.stop_truth[stop], chains.slot_estimate[slot]
    previous = chains.before[links]
    a, b = len(links), len(links) + len(nodes)

    def span(own: Ints, earlier: Ints, first: Ints | int, last: Ints | int) -> Ints:
        result = np.stack([own, own + 1])
        result[0, :a], result[1, :a] = np.where(previous >= 0, earlier + 1, first), own[:a]
        result[0, b:], result[1, b:] = own[b:] + 1, last
        return result

    earlier_stop, earlier_slot = chains.node_stop[previous], chains.node_slot[previous]
    return Pieces(
        i,
        j,
        span(chains.stop_step[stop], chains.stop_step[earlier_stop], 0, chains.shape[0]),
        span(stop, earlier_stop, chains.first_stop[i[:a]], chains.first_stop[i[b:] + 1]),
        span(slot, earlier_slot, chains.first_slot[j[:a]], chains.first_slot[j[b:] + 1]),
    )


def _weighted_pieces(
    chains: Chains, flow: Flow, above: float = 0.0
) -> tuple[list[Ints], Pieces, Floats]:
    used = [np.flatnonzero(weights > above) for weights in flow]
    weight = np.concatenate([weights[k] for weights, k in zip(flow, used, strict=True)])
    return used, extent(chains, *used), weight


@kernel
def _read(
    chains: Chains, first_run: Ints, estimate: Ints, start: Ints, stop: Ints, weight: Floats,
    cursor: Ints, flow: Flow,
) -> None:  # fmt: skip
    """Give each link, node and tail the least weight that the plan's runs have along it.

    `cursor` (n,) points at each estimate's current run with the current truth.
    """
    T = len(chains.enter)
    for i in range(len(first_run) - 1):
        for run in range(first_run[i + 1] - 1, first_run[i] - 1, -1):
            cursor[estimate[run]] = run
        first, last = chains.first_stop[i], chains.first_stop[i + 1]
        for k in range(chains.first_node[first], chains.first_node[last]):
            slot, previous = chains.node_slot[k], chains.before[k]
            j, t = chains.slot_estimate[slot], chains.slot_step[slot]
            run = cursor[j]
            if run < first_run[i]:
                continue
            since = chains.slot_step[chains.node_slot[previous]] if previous >= 0 else 0
            run, least = _walk(estimate, start, stop, weight, run, first_run[i + 1], since, t)
            cursor[j] = run
            if start[run] <= t < stop[run]:
                flow.link[k], flow.node[k] = least * (t > 0), weight[run]
                if chains.after[k] < 0 and t < T - 1:
                    walked = _walk(estimate, start, stop, weight, run, first_run[i + 1], t, T - 1)
                    flow.tail[k] = walked[1]


@kernel
def _walk(
    estimate: Ints, start: Ints, stop: Ints, weight: Floats, run: int, end: int, low: int, high: int
) -> tuple[int, float]:
    """Move through one pair's runs to step `high`. Return the run, and the least weight met."""
    least = weight[run] if start[run] <= low else 0.0
    while stop[run] <= high and run + 1 < end and estimate[run + 1] == estimate[run]:
        run += 1
        least = min(least, weight[run]) if start[run] == stop[run - 1] else 0.0
    return run, least if high < stop[run] else 0.0

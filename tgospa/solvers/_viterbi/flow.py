"""A plan as weights on the graphs' nodes, links and tails."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Flags, Floats, Ints, Ints32, ranges, sum_by
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import spread
from tgospa.cost import Runs, runs_of
from tgospa.plan import Plan, plan_of_runs
from tgospa.solvers._viterbi.chains import Chains, truth_shares


@bound_once
class Flow(NamedTuple):
    """Three weights for each node. A link's or tail's is at most that of the nodes it joins."""

    link: Floats
    node: Floats
    tail: Floats


class Spans(NamedTuple):
    """Stretches of one pair's chain. Each range is an array of (first, one past the last)."""

    truth: Ints
    estimate: Ints
    steps: Ints
    stops: Ints
    slots: Ints

    def plan(self, shape: tuple[int, int, int], weight: Floats) -> Plan:
        """Return the plan that gives each span its weight."""
        return plan_of_runs(shape, self.truth, self.estimate, self.steps[0], self.steps[1], weight)


def flow_of(chains: Chains, plan: Plan) -> Flow:
    """Keep the part of a plan that the graphs can express. The rest gains nothing.

    A link or tail gets the least weight along it. Beyond both tracks' stops and slots, where
    holding on is free, the plan's weights do not count.
    """
    flow, runs = Flow(*np.zeros((3, len(chains.before)))), runs_of(plan)

    def fill(first: int, last: int) -> None:
        _fill_flow(chains, runs, flow, np.full(chains.shape[2], -1), first, last)

    spread(fill, truth_shares(chains))
    return flow


def choices_of(chains: Chains, flow: Flow) -> Flags:
    """Flag the choices that a flow gives weight to."""
    flags = np.empty(len(chains.before), np.uint8)
    _flag_flow(chains, flow, flags)
    return flags


def plan_of(chains: Chains, flow: Flow) -> Plan:
    """Write a flow out as a plan."""
    _, spans, weight = _weighted_spans(chains, flow)
    return spans.plan(chains.shape, weight)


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
    _, spans, _ = _weighted_spans(chains, flow, above=0.5)
    owner, slot = ranges(*spans.slots)
    holder = np.full(len(chains.slot_step), -1)
    holder[slot] = spans.truth[owner]
    return holder


def made_feasible(chains: Chains, flow: Flow) -> Flow:
    """Divide each weight by the heaviest load above 1 on the stops and slots that it passes."""
    used, spans, weight = _weighted_spans(chains, flow)
    excess = np.ones(len(weight))
    for passed, size in ((spans.stops, len(chains.idle)), (spans.slots, len(chains.slot_step))):
        begin, end = passed
        load = np.cumsum(sum_by(begin, weight, size + 1) - sum_by(end, weight, size + 1))
        excess = np.maximum(excess, _largest_within(load, begin, end))
    link, node, tail = (np.zeros(len(chains.before)) for _ in Flow._fields)
    scaled = np.split(weight / excess, np.cumsum([len(k) for k in used[:2]]))
    link[used[0]], node[used[1]], tail[used[2]] = scaled
    ends = np.where(chains.before >= 0, np.minimum(node, node[chains.before]), node)
    return Flow(np.minimum(link, ends), node, np.minimum(tail, node))


def _largest_within(values: Floats, begin: Ints, end: Ints) -> Floats:
    """Return the largest of `values[begin:end]`, or 0, in time that does not grow with the lengths.

    Two windows of the longest power of two that fits cover each range.
    """
    largest, length = np.zeros(len(begin)), 1
    open_ranges = np.flatnonzero(begin < end)
    while len(open_ranges):
        fits = (end - begin)[open_ranges] < 2 * length
        done, open_ranges = open_ranges[fits], open_ranges[~fits]
        largest[done] = np.maximum(values[begin[done]], values[end[done] - length])
        values, length = np.maximum(values[:-length], values[length:]), 2 * length
    return largest


def extent(chains: Chains, links: Ints, nodes: Ints, tails: Ints) -> Spans:
    """Return what the given links, nodes and tails pass, in that order."""
    k = np.concatenate([links, nodes, tails])
    stop, slot = chains.node_stop[k].astype(np.int64), chains.node_slot[k].astype(np.int64)
    i, j = chains.stop_truth[stop], chains.slot_estimate[slot]
    previous = chains.before[links]
    a, b = len(links), len(links) + len(nodes)

    def span(own: Ints, earlier: Ints | Ints32, first: Ints | int, last: Ints | int) -> Ints:
        result = np.stack([own, own + 1])
        result[0, :a], result[1, :a] = np.where(previous >= 0, earlier + 1, first), own[:a]
        result[0, b:], result[1, b:] = own[b:] + 1, last
        return result

    earlier_stop, earlier_slot = chains.node_stop[previous], chains.node_slot[previous]
    return Spans(
        i,
        j,
        span(chains.stop_step[stop], chains.stop_step[earlier_stop], 0, chains.shape[0]),
        span(stop, earlier_stop, chains.first_stop[i[:a]], chains.first_stop[i[b:] + 1]),
        span(slot, earlier_slot, chains.first_slot[j[:a]], chains.first_slot[j[b:] + 1]),
    )


def _weighted_spans(
    chains: Chains, flow: Flow, above: float = 0.0
) -> tuple[list[Ints], Spans, Floats]:
    used = [np.flatnonzero(weights > above) for weights in flow]
    weight = np.concatenate([weights[k] for weights, k in zip(flow, used, strict=True)])
    return used, extent(chains, *used), weight


@kernel
def _fill_flow(chains: Chains, runs: Runs, flow: Flow, cursor: Ints, first: int, last: int) -> None:
    """Fill in the flow of truths `first` to `last`. `cursor` (n,) arrives as -1."""


@kernel
def _flag_flow(chains: Chains, flow: Flow, flags: Flags) -> None:
    """Fill in what `choices_of` returns."""

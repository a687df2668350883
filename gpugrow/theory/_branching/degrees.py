"""N_k, the sum of k^2, and the degree of the root."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Complexes
from .attempt import Attempt, at_edges, in_bins
from .births import leaving_rates, start_sources
from .inversion import Bounded
from .newton import UnsettledError
from .process import Integers, Process
from .step import State
from .subtrees import History

_GROSS = 1e-2  # a defect in the chances past which no value means anything


def passing(process: Process, rates: State, degrees: Integers) -> Complexes:
    """[degree, point]: the links to nodes of these degrees, as far as they are followed."""
    links = np.zeros((len(degrees), rates[0].shape[1]), complex)
    for strand, own in zip(process.strands, rates, strict=True):
        inside = (degrees >= strand.first) & (degrees < strand.top)
        links[inside] += own[degrees[inside] - strand.first]
    return links


def all_links(process: Process, rates: State) -> Complexes:
    pairs = zip(process.strands, rates, strict=True)
    return np.sum([own[: strand.classes + 1].sum(axis=0) for strand, own in pairs], axis=0)


def checked(attempt: Attempt, found: Bounded) -> Bounded:
    """The last column is for all links. The chances of each step add up to 1, or all is off."""
    defect = abs(found.value[:, -1:] / attempt.added[:, None] - 1)
    if not defect.max() < _GROSS:
        raise UnsettledError
    return Bounded(found.value[:, :-1], (found.error + defect * abs(found.value))[:, :-1])


def links_to(attempt: Attempt, degrees: Integers) -> Bounded:
    """[size, degree]: how many nodes have gone on from each of these degrees."""
    process = attempt.process

    def generating(history: History) -> Complexes:
        rates = leaving_rates(history)
        return np.vstack([passing(process, rates, degrees), all_links(process, rates)])

    found = checked(attempt, attempt.summed(generating))
    is_unfollowed = degrees >= min(strand.top for strand in process.strands)
    return Bounded(found.value, found.error + np.outer(attempt.cutoff.beyond, is_unfollowed))


def degree(attempt: Attempt) -> Bounded:
    edges, population = attempt.edges, attempt.population
    assert edges is not None
    gone_on = links_to(attempt, edges)
    born_above = population.counts @ (population.degrees[:, None] > edges)
    above = gone_on.value + born_above + np.outer(attempt.added, edges < 1)
    nodes = attempt.added + population.counts.sum()
    return attempt.widened(in_bins(nodes, Bounded(above, gone_on.error)), attempt.count_error)


def degree_square_sum(attempt: Attempt) -> Bounded:
    """A link to degree k adds 2k + 1, and its new node adds 1."""
    process, population = attempt.process, attempt.population

    def generating(history: History) -> Complexes:
        rates = leaving_rates(history, tail_rows=2)
        followed, in_tails = np.zeros((2, rates[0].shape[1]), complex)
        for strand, own in zip(process.strands, rates, strict=True):
            followed += (2.0 * np.arange(strand.first, strand.top) + 1) @ own[:-2]
            in_tails += (2 * strand.top + 1) * own[-2] + 2 * own[-1]
        return np.array([followed, in_tails, all_links(process, rates)])

    found = checked(attempt, attempt.summed(generating))
    at_start = population.counts @ population.degrees.astype(float) ** 2
    deviation = max(strand.tail.deviation for strand in process.strands)
    top = max(strand.top for strand in process.strands)
    if deviation <= 1:
        astray = 4 * deviation * abs(found.value[:, 1]) * (attempt.cutoff.beyond > 0)
    else:
        astray = 2.0 * (top + attempt.added) * attempt.cutoff.misplaced
    return Bounded(at_start + attempt.added + found.value.sum(1), found.error.sum(1) + astray)


def root_degree(attempt: Attempt) -> Bounded:
    """Only the root is tagged."""
    process, population = attempt.process, attempt.population
    kind = population.kind_of[0]
    only_root = (np.arange(len(population.counts)) == kind).astype(float)
    own = [place for place, strand in enumerate(process.strands) if kind in strand.kinds]
    first = int(population.degrees[kind])

    def generating(history: History) -> Complexes:
        rates: State = history.zeros()
        for solved, step in history.steps(backward=True):
            rates = step.tagged(rates, start_sources(solved, only_root)).start
        return np.sum([rates[place][first - process.strands[place].first :] for place in own], 0)

    links = attempt.summed(generating)  # the last column has those in the tail
    deviation = max(process.strands[place].tail.deviation for place in own)
    reaching_top = np.minimum(abs(links.value[:, -2]) + links.error[:, -2], attempt.cutoff.beyond)
    if attempt.edges is None:
        mean = links.value.sum(axis=1)
        in_tail = abs(links.value[:, -1]) * (reaching_top > 0)
        astray = deviation * in_tail if deviation <= 1 else reaching_top * attempt.added
        error = links.error.sum(axis=1) + astray + attempt.chance_error * mean
        return Bounded(first + mean, error)
    followed = Bounded(links.value[:, :-1], links.error[:, :-1])
    above = at_edges(first, followed, reaching_top, attempt.edges)
    law = in_bins(1, Bounded(above.value + (attempt.edges < first), above.error))
    return attempt.widened(law, attempt.chance_error)

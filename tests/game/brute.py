"""Random exact games, and answers by brute force that share no code with fairex."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, pairwise

from hypothesis import strategies as st

import fairex as fx

SLOPES = [Fraction(n, d) for n, d in [(1, 5), (1, 4), (1, 3), (1, 2), (2, 3), (3, 4), (1, 1), (3, 2), (2, 1)]]


@dataclass(frozen=True)
class Agent:
    cost: Fraction
    points: tuple
    holdings: int = 0
    capacity: int | None = None

    def value(self, total):
        for (start, low), (end, high) in pairwise(self.points):
            if total <= end:
                return low + (high - low) * Fraction(total - start) / (end - start)
        return self.points[-1][1]

    def level(self, k, whole):
        """Straight from the definitions."""
        if whole:
            totals = range(k, int(self.points[-1][0]) + k + 1)
            return max((t for t in totals if self.value(t) - self.value(t - k) >= self.cost), default=0)
        pieces = pairwise(self.points)
        return max((t for (s, a), (t, b) in pieces if k * (b - a) >= self.cost * (t - s)), default=0)

    def member(self):
        return fx.Member(self.cost, fx.Piecewise(self.points), holdings=self.holdings, capacity=self.capacity)


@dataclass(frozen=True)
class World:
    agents: tuple
    pairs: tuple | None
    whole: bool

    def game(self):
        return fx.Game(dict(enumerate(agent.member() for agent in self.agents)), self.pairs, self.whole)

    def with_agent(self, i, agent):
        return replace(self, agents=(*self.agents[:i], agent, *self.agents[i + 1 :]))

    def partners(self, i):
        others = (j for j in range(len(self.agents)) if j != i)
        return [j for j in others if self.pairs is None or (i, j) in self.pairs or (j, i) in self.pairs]

    def total(self, i, own, amounts):
        return own + sum(min(own, amounts[j]) for j in self.partners(i))

    def payoff(self, i, own, amounts):
        agent = self.agents[i]
        return agent.value(self.total(i, own, amounts)) - agent.cost * max(0, own - agent.holdings)

    def choices(self, i, amounts):
        """Every whole amount worth a look, or every corner of the payoff in continuous amounts."""
        agent = self.agents[i]
        top = max(int(agent.points[-1][0]) + 1, agent.holdings) if agent.capacity is None else agent.capacity
        if self.whole:
            return range(top + 1)
        corners = sorted({0, top, agent.holdings, *(amounts[j] for j in self.partners(i))})
        totals = [(corner, self.total(i, corner, amounts)) for corner in corners]
        for (a, low), (b, high) in pairwise(totals):
            corners += [
                a + (b - a) * Fraction(t - low) / (high - low) for t, _ in agent.points if low < t < high
            ]
        return [corner for corner in corners if corner <= top]

    def best(self, i, amounts):
        """The highest payoff, and the greatest amount that reaches it."""
        return max((self.payoff(i, own, amounts), own) for own in self.choices(i, amounts))

    def movers(self, amounts):
        """Each member that would move: to what, and for what gain."""
        moves = {i: self.best(i, amounts) for i in range(len(self.agents))}
        gains = {i: (own, payoff - self.payoff(i, amounts[i], amounts)) for i, (payoff, own) in moves.items()}
        return {i: move for i, move in gains.items() if move[1] > 0}

    def scan(self):
        """The peel with no heap and no filter."""
        quotas, floor = {}, 0
        while len(quotas) < len(self.agents):
            wishes = []
            for j, agent in enumerate(self.agents):
                if j not in quotas:
                    k = 1 + sum(i not in quotas for i in self.partners(j))
                    wish = Fraction(
                        agent.level(k, self.whole) - sum(quotas.get(i, 0) for i in self.partners(j)), k
                    )
                    wish = max(wish // 1 if self.whole else wish, agent.holdings)
                    wishes.append((wish if agent.capacity is None else min(wish, agent.capacity), j))
            least, j = min(wishes)
            floor = quotas[j] = max(floor, least)
        return quotas


@st.composite
def agents(draw, bounds=False, longest=8):
    """Slopes and costs come from a short list, so that exact ties are common."""
    cost = draw(st.sampled_from([Fraction(1), Fraction(1), Fraction(1, 2), Fraction(21, 10)]))
    points = [(0, Fraction(0))]
    for slope in sorted(draw(st.lists(st.sampled_from(SLOPES), min_size=1, max_size=3)), reverse=True):
        length = Fraction(draw(st.integers(1, 2 * longest)), 2)
        points.append((points[-1][0] + length, points[-1][1] + slope * cost * length))
    holdings = draw(st.sampled_from([0, 0, 1, 2, 5])) if bounds else 0
    room = draw(st.none() | st.integers(0, 5)) if bounds else None
    return Agent(cost, tuple(points), holdings, None if room is None else holdings + room)


@st.composite
def worlds(draw, whole, graph, bounds, most=6, fewest=1, longest=8):
    members = draw(st.lists(agents(bounds, longest), min_size=fewest, max_size=most))
    pairs = (
        tuple(pair for pair in combinations(range(len(members)), 2) if draw(st.booleans())) if graph else None
    )
    return World(tuple(members), pairs, whole)


def any_world(**size):
    return st.tuples(st.booleans(), st.booleans(), st.booleans()).flatmap(lambda kind: worlds(*kind, **size))


@st.composite
def profiles(draw, world):
    steps = 1 if world.whole else 3
    tops = [8 if agent.capacity is None else agent.capacity for agent in world.agents]
    return {i: Fraction(draw(st.integers(0, top * steps)), steps) for i, top in enumerate(tops)}

"""The decoder's search, on random costs, against trying every path."""

import numpy as np
import pytest

from hairpin.models.decoding import fusion_point, viterbi
from hairpin.models.decoding.viterbi import IMPOSSIBLE, LENGTH_BITS, NAT, TICKS_PER_NAT
from hairpin.models.vocabulary.grammar import LINK, STATE


class Model:
    """Two or three profiles of one or two states, with a cost for every state, end and length."""

    def __init__(self, seed, frames, longest=3):
        random = np.random.default_rng(seed)
        states, links = [], []
        for profile in range(random.integers(2, 4)):
            first, steps = len(states), random.integers(1, 3)
            for step in range(steps):
                entry = np.inf if step else random.integers(0, 300) / TICKS_PER_NAT
                states.append(
                    (len(states), profile, random.integers(2, longest + 1), entry, step == steps - 1, True)
                )
            links += [(first, first + 1, 0, False)] * (steps - 1)
            links += [(len(states) - 1, len(states) - 1, 0, False)] * random.integers(2)
        links.append((len(states) - 1, 0, -50 / TICKS_PER_NAT, True))
        self.states, self.links = np.array(states, STATE), np.array(links, LINK)
        self.shortest, self.frames = random.integers(1, 3, len(states)), frames
        lengths = np.arange(self.states["frames"].max())
        self.costs = (
            random.integers(0, 2000, (frames, len(states), len(lengths))) * (lengths + 1) << LENGTH_BITS
        )

    def transition(self, source, target):
        free = source is None or self.states["is_last"][source]
        options = [
            link["nats"] for link in self.links if (link["source"], link["target"]) == (source, target)
        ]
        return min(NAT * min([self.states["entry_nats"][target] if free else np.inf, *options]), IMPOSSIBLE)

    def cost(self, path):
        total, source = 0, None
        for state, start, end in path:
            assert self.shortest[state] <= end - start <= self.states["frames"][state]
            total += int(self.transition(source, state)) + int(self.costs[end - 1, state, end - start - 1])
            source = state
        return total

    def every_path(self, path=()):
        source, _, start = path[-1] if path else (None, 0, 0)
        if start == self.frames and self.states["is_last"][source]:
            yield path
        for state in range(len(self.states)):
            if self.transition(source, state) < IMPOSSIBLE:
                for end in range(start + self.shortest[state], start + self.states["frames"][state] + 1):
                    if end <= self.frames:
                        yield from self.every_path((*path, (state, start, end)))

    def decode(self, cap=None, online=True):
        """The whole path, and how many frames were final after each frame, with their states."""
        lattice, final, decisions = viterbi.make_lattice(self.states, self.links, cap or self.frames), [], []
        cursor, lengths = lattice.cursor[0], np.arange(self.costs.shape[2])
        for frame in range(self.frames):
            costs = self.costs[frame] + lengths
            lattice.open_costs[:, lengths] = costs
            lattice.closed_costs[:, lengths] = np.where(
                lengths + 1 >= self.shortest[:, None], costs, IMPOSSIBLE
            )
            viterbi.extend_segments(lattice)
            if online:
                fusion_point.trace_back(lattice, False)
                fusion_point.decide(lattice, frame + 1 - cap if cap else 0)
                path = lattice.path[: cursor["path_length"]].tolist()[::-1]
                decisions.append(states_by_frame(final + path)[: cursor["decided"]])
                final += [segment for segment in path if segment[2] <= cursor["root"]]
            viterbi.close_segments(lattice)
        fusion_point.trace_back(lattice, True)
        return final + lattice.path[: cursor["path_length"]].tolist()[::-1], decisions


def states_by_frame(path):
    return [(state, start) for state, start, end in path for _ in range(start, end)]


@pytest.mark.parametrize("seed", range(25))
def test_the_best_path_costs_what_brute_force_finds(seed):
    model = Model(seed, frames=6)
    path, _ = model.decode(online=False)
    assert model.cost(path) == min(map(model.cost, model.every_path()))


@pytest.mark.parametrize("seed", range(10))
def test_uncapped_online_decisions_equal_the_offline_path(seed):
    model = Model(seed, frames=200, longest=6)
    offline, _ = model.decode(online=False)
    online, decisions = model.decode()
    assert online == offline
    assert len(decisions[-1]) > 100
    for decided in decisions:
        assert decided == states_by_frame(offline)[: len(decided)]


@pytest.mark.parametrize("cap", [1, 2, 5, 12])
@pytest.mark.parametrize("seed", range(6))
def test_capped_decisions_keep_to_the_cap_and_are_never_taken_back(seed, cap):
    model = Model(seed, frames=300, longest=6)
    path, decisions = model.decode(cap)
    assert len(states_by_frame(path)) == 300
    assert model.cost(path[:-1]) < IMPOSSIBLE
    for consumed, decided in enumerate(decisions, 1):
        assert len(decided) >= consumed - cap
        assert decided == states_by_frame(path)[: len(decided)]

"""Which children may follow which, as an automaton built on demand from Brzozowski derivatives."""

from collections import deque
from collections.abc import Iterator
from functools import cache

from pemltools.schema.grammar import Particle

_Rest = tuple[Particle, ...]
"""What still has to come, in order."""


class State:
    """A position in a content model."""

    def __init__(self, rests: frozenset[_Rest], tags: tuple[str, ...]) -> None:
        self._rests, self._tags = rests, tags
        self._next: dict[str, State | None] = {}
        self.may_end = any(all(map(_may_be_empty, rest)) for rest in rests)

    def after(self, tag: str) -> "State | None":
        """The state after a child, or None if that child may not come now."""
        if tag not in self._next:
            rests = frozenset(derived for rest in self._rests for derived in _derive_rest(rest, tag))
            self._next[tag] = _state(rests, self._tags) if rests else None
        return self._next[tag]

    def expected(self) -> list[str]:
        return [tag for tag in self._tags if self.after(tag)]

    def detour(self, tag: str | None) -> "tuple[list[str], State] | None":
        """The fewest children to insert so that `tag` (None: the end) may come, and the state after them."""
        pending: deque[tuple[list[str], State]] = deque([([], self)])
        seen = {self}
        while pending:
            inserted, state = pending.popleft()
            if state.may_end if tag is None else state.after(tag):
                return inserted, state
            for option in self._tags:
                if (following := state.after(option)) and following not in seen:
                    seen.add(following)
                    pending.append(([*inserted, option], following))
        return None


@cache
def start(content: Particle | None) -> State:
    rest = () if content is None else (content,)
    return _state(frozenset([rest]), tuple(dict.fromkeys(tag for part in rest for tag in _tags(part))))


@cache
def _state(rests: frozenset[_Rest], tags: tuple[str, ...]) -> State:
    return State(rests, tags)


def _tags(particle: Particle) -> list[str]:
    return [particle.tag] if particle.tag else [tag for part in particle.parts for tag in _tags(part)]


def _may_be_empty(particle: Particle) -> bool:
    if particle.least == 0:
        return True
    if particle.kind in ("element", "any"):
        return False
    return (any if particle.kind == "choice" else all)(map(_may_be_empty, particle.parts))


def _derive_rest(rest: _Rest, tag: str) -> Iterator[_Rest]:
    for position, particle in enumerate(rest):
        for derived in _derive(particle, tag):
            yield derived + rest[position + 1 :]
        if not _may_be_empty(particle):
            return


def _derive(particle: Particle, tag: str) -> Iterator[_Rest]:
    kind, own_tag, parts, least, most = particle
    if most == 0:
        return
    again = () if most == 1 else (particle._replace(least=max(least - 1, 0), most=most and most - 1),)
    if kind == "any" or own_tag == tag:
        yield again
    elif kind == "sequence":
        yield from (derived + again for derived in _derive_rest(parts, tag))
    for position, part in enumerate(parts if kind in ("choice", "all") else ()):
        others = (Particle("all", parts=parts[:position] + parts[position + 1 :]),) if kind == "all" else ()
        yield from (derived + others + again for derived in _derive(part, tag))

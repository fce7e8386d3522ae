"""Judge ``count == O(f)``: along every ray, does count / f stay bounded?"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterator, Sequence

import attrs

from simdemu.claims.bench import Abandoned, Run
from simdemu.claims.domain import Domain
from simdemu.claims.orders import FEWEST_POINTS, Order, climbs, exact_order, far_order
from simdemu.claims.plan import Point
from simdemu.claims.rays import FAR, MOST_DOUBLINGS, Ray, rays, spell_direction, starts
from simdemu.claims.samples import USUAL, Sample
from simdemu.claims.tally import Court, Trial, Witness, quotient
from simdemu.errors import Error, InputError

# In budgets: what the last run of a ray may take, and what it may before a claim is rejected.
_FIRST_LOOK, _SECOND_LOOK = 3, 60
_FIRST_DOUBLINGS = 16
# A size that is bounded above still counts as growing if it has room for this many points.
_ROOM = 9


class Trend(enum.Enum):
    GROWS = enum.auto()
    LEVEL = enum.auto()
    FALLS = enum.auto()
    # The ray has too few points to tell.
    SHORT = enum.auto()


@attrs.frozen
class Course:
    """A ray, and the inputs along it: one sample, or inputs whose numbers grow with t."""

    ray: Ray
    sample: Sample = USUAL
    swelling: tuple[str, ...] = ()

    def sample_at(self, doublings: int) -> Sample:
        patterns = tuple((name, 2**doublings) for name in self.swelling)
        return Sample(patterns) if patterns else self.sample


@attrs.frozen
class Finding:
    course: Course
    trend: Trend
    witnesses: list[Witness]
    # Whether the domain ends, and not our budget.
    ended: bool

    @property
    def direction(self) -> str:
        words = spell_direction([each.sizes for each in self.witnesses], self.course.swelling)
        return f"{words}, with {self.course.sample}" if self.course.sample.patterns else words


@attrs.frozen
class Growth:
    """The ray that refutes a claim, or else one along which the bound is loose."""

    directions: int
    refuting: Finding | None
    loose: Finding | None
    # The sizes that the domain let grow along no ray.
    bounded: list[str]


class Judge:
    def __init__(self, court: Court, tick: Callable[[], None]) -> None:
        self.court, self.tick = court, tick
        self._rays: dict[tuple[str, ...], tuple[Domain, list[Ray]]] = {}
        # For each point and sample: the budget that it had, and for each O claim a witness.
        self._runs: dict[tuple[object, ...], tuple[float, _Seen | None]] = {}

    def growth(self, trial: Trial, inside: Point) -> Growth:
        """``inside`` is a point at which the claim applies."""
        key = tuple(condition.text for condition in trial.conditions)
        if key not in self._rays:
            pinned = self.court.plan.pinned
            domain = Domain(self.court.plan, trial.conditions, pinned)
            origins = starts(domain, pinned) or [inside]
            still = Ray(domain, origins[0], {}, False)
            self._rays[key] = domain, [still, *rays(domain, origins)]
        domain, its_rays = self._rays[key]
        courses = list(self._courses(trial, its_rays))
        problem = set(domain.movable) - {"P"}
        for room in (_ROOM, FEWEST_POINTS):
            findings = self._survey(trial, courses, room)
            grown = {name for each in findings for name in _grown(each.witnesses)}
            if findings and (not problem or problem & grown or findings[-1].trend is Trend.GROWS):
                break
        else:
            raise self._stuck(trial, sorted(problem - grown))
        bounded = [name for name in domain.movable if name not in grown]
        count = len({each.direction for each in findings})
        if findings[-1].trend is Trend.GROWS:
            return Growth(count, findings[-1], None, [])
        # A bound is tight in a direction if any input there makes it so.
        level = {
            each.course.ray
            for each in findings
            if each.trend is Trend.LEVEL and not each.course.swelling
        }
        varied = {each.course.ray for each in findings if each.course.sample.patterns}
        loose = (
            each
            for each in findings
            if each.trend is Trend.FALLS
            and not each.course.swelling
            and each.course.ray not in level
            and (not varied or each.course.ray in varied)
        )
        return Growth(count, None, next(loose, None), bounded)

    def _courses(self, trial: Trial, its_rays: Sequence[Ray]) -> Iterator[Course]:
        still, *moving = its_rays
        yield from (Course(ray) for ray in moving)
        plain = [ray for ray in moving if not ray.awkward]
        extreme = [sample for sample in trial.samples if sample.patterns and not sample.reseeded]
        yield from (Course(ray, sample) for ray in plain for sample in extreme)
        for declared in self.court.plan.free(trial.inputs):
            if declared.maximum is None:
                yield from (Course(ray, USUAL, (declared.name,)) for ray in [still, *plain])

    def _survey(self, trial: Trial, courses: Sequence[Course], room: int) -> list[Finding]:
        """The findings that tell something, up to the first that refutes the claim."""
        findings = []
        for course in courses:
            usual = course.sample is USUAL and not course.swelling
            finding = self._follow(trial, course, _FIRST_LOOK if usual else 1, _FIRST_DOUBLINGS)
            needed = finding.trend is Trend.SHORT and usual and not course.ray.steep
            if (finding.trend is Trend.GROWS or needed) and not finding.ended:
                finding = self._follow(trial, course, _SECOND_LOOK, MOST_DOUBLINGS)
            if finding.trend is Trend.SHORT or (finding.ended and len(finding.witnesses) < room):
                continue
            findings.append(finding)
            if finding.trend is Trend.GROWS:
                break
        return findings

    def _follow(self, trial: Trial, course: Course, budgets: float, most: int) -> Finding:
        budget = budgets * self.court.bench.budget
        doublings: list[int] = []
        witnesses: list[Witness] = []
        efforts, width, misses = [0.0, 0.0], 0.0, 0
        for turn in range(most + 1):
            point, sample = course.ray.at(turn), course.sample_at(turn)
            if witnesses and (point, sample) == (witnesses[-1].sizes, witnesses[-1].sample):
                continue
            # With many points, the next one's effort can be foreseen from the last two.
            if efforts[-2] and efforts[-1] * max(1, efforts[-1] / efforts[-2]) > budget:
                break
            try:
                seen = point and self._measure(point, sample, budget, 4 * width)
            except Abandoned as stop:
                if stop.costly:
                    break
                seen = None
            witness = seen.witnesses.get(trial) if seen else None
            misses = 0 if witness else misses + 1
            if seen:
                efforts.append(seen.effort)
                width = seen.width
            if witness:
                doublings.append(turn)
                witnesses.append(witness)
            elif misses > (2 if witnesses else _ROOM):
                break
        trend = _trend(trial, course, doublings, witnesses)
        return Finding(course, trend, witnesses, misses > 2)

    def _measure(self, point: Point, sample: Sample, budget: float, width: float) -> _Seen | None:
        key = (sample, *point.values())
        allowed, seen = self._runs.get(key, (0.0, None))
        if seen or allowed == math.inf:
            return seen
        if allowed >= budget:
            raise Abandoned("too costly", costly=True)
        self._runs[key] = budget, None
        self.tick()
        try:
            run = self.court.bench.run(point, sample, budget, width)
        except Abandoned as stop:
            self._runs[key] = budget if stop.costly else math.inf, None
            raise
        seen = _Seen.of(run, point, sample, self.court.trials) if run else None
        self._runs[key] = math.inf, seen
        return seen

    def _stuck(self, trial: Trial, names: Sequence[str]) -> InputError:
        cause = f"{' and '.join(names)} cannot grow far enough" if names else "no size can grow"
        return InputError(
            f"{trial.claim.text} cannot be judged: {cause}",
            trial.claim.place,
            "An order speaks of growing sizes. Leave a size open, or claim a bound with <=.",
        )


@attrs.frozen
class _Seen:
    """What is kept of a run; its inputs may be large."""

    effort: float
    width: float
    witnesses: dict[Trial, Witness]

    @classmethod
    def of(cls, run: Run, point: Point, sample: Sample, trials: Sequence[Trial]) -> _Seen:
        witnesses = {}
        for trial in trials:
            try:
                applies = trial.claim.relation == "O" and trial.covers(point, {})
                claimed = trial.claimed(run) if applies else None
            except Error:  # A formula such as 2**n outgrows the limit on numbers.
                continue
            if claimed is not None:
                witnesses[trial] = Witness(point, sample, run.counts[trial.claim.count], claimed)
        return cls(run.effort, run.width, witnesses)


def _grown(witnesses: Sequence[Witness]) -> list[str]:
    middle, last = witnesses[len(witnesses) // 2].sizes, witnesses[-1].sizes
    return [name for name in last if last[name] > 1.3 * middle[name]]


def _trend(trial: Trial, course: Course, doublings: list[int], witnesses: list[Witness]) -> Trend:
    if len(witnesses) < FEWEST_POINTS:
        return Trend.SHORT
    if not any(each.claimed > 0 for each in witnesses[-3:]):
        return Trend.GROWS if witnesses[-1].measured else Trend.LEVEL
    # Exact orders need a point for each doubling.
    steady = next(
        at
        for at in range(len(doublings))
        if doublings[-1] - doublings[at] == len(doublings) - 1 - at
    )
    count = exact_order([each.measured for each in witnesses[steady:]])
    bound = _order_of_formula(trial, course.ray, witnesses) if len(doublings) - steady > 3 else None
    exact = bound or exact_order([each.claimed for each in witnesses[steady:]])
    if count and exact:
        return (
            Trend.GROWS
            if count.above(exact)
            else Trend.FALLS
            if exact.above(count)
            else Trend.LEVEL
        )
    bits = [
        math.log2(max(2, 2**at, *each.sizes.values()))
        for at, each in zip(doublings, witnesses, strict=True)
    ]
    ratios = [quotient(each.measured, each.claimed) for each in witnesses]
    if exact and exact.plain:
        # Against the leading term alone, so that the other terms of f cannot pass for growth.
        ratios = [
            each.measured / (2 ** (exact.power * at) * size**exact.logs)
            for each, at, size in zip(witnesses, doublings, bits, strict=True)
        ]
    if climbs(bits, ratios):
        return Trend.GROWS
    inverses = [1 / ratio if ratio else math.inf for ratio in ratios]
    return Trend.FALLS if any(ratios) and climbs(bits, inverses) else Trend.LEVEL


def _order_of_formula(trial: Trial, ray: Ray, witnesses: Sequence[Witness]) -> Order | None:
    formula = trial.claim.formula
    if not formula.names <= ray.start.keys():
        return None
    if not ray.keeps_course(witnesses[-2].sizes, witnesses[-1].sizes):
        return None
    try:
        return far_order(FAR, [formula(point) for point in ray.far or ()])
    except Error:
        return None

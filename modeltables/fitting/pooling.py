"""Areas that learn from each other.

The areas of a pool share a pattern, whose prior is the model's. Each departs from it by a law with
a few parts, whose sizes are those that make the counts of the whole pool most likely.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, all_of
from modeltables.fitting import rough_counts, shared_errors, unusual_ages
from modeltables.fitting.areas import Areas
from modeltables.fitting.blocks import BLOCK, blocks_of, in_parts, prior_of_model, priors_alone
from modeltables.fitting.death_counts import DeathCounts
from modeltables.fitting.deaths import Deaths
from modeltables.fitting.entries import life_expectancy
from modeltables.fitting.posterior import Block, Likelihood, Posterior, mixed, shortened, times
from modeltables.fitting.prior import Pool, Prior, crisis, departures
from modeltables.fitting.state import State, Weighed
from modeltables.fitting.totals import are_totals
from modeltables.table.arrays import Array
from modeltables.table.identity import is_time, label_named, numbered
from modeltables.table.keys import Keys
from modeltables.table.life_table import LifeTable, core

_MANY_AREAS = 8
_ROUNDS, _FIRST_ROUNDS = 8, 3  # the first ones only bring the tables near to their counts
_WEIGHT_OF_USUAL = 2  # as a number of areas with many deaths
_TAILS = 10  # the degrees of freedom of Student's t, by which an unusual area counts for less
_WIDER = 2.5  # the variance of the second law, as a multiple of the first's
_OTHER_LEVEL = 11  # what the third law adds to the variance of the level, in usual variances
_CHANCES = np.array([0.85, 0.12, 0.025, 0.005])  # of those three laws, and of the wide one


def pools_of(keys: Keys, pool: bool | str, columns: list[Array | None]) -> Array:
    """Number the pools. The areas of one have the same sex and year, and the same `columns`."""
    shared = [keys.codes, *(column for column in columns if column is not None)]
    if isinstance(pool, bool | np.bool_):
        return numbered([*shared, *(v for n, v in keys.labels.items() if is_time(n))], keys.size)
    name = label_named(pool, keys.labels) if isinstance(pool, str) else None
    if name is None:
        raise ModelTablesError(
            "there is no label {name} to pool by. The labels are: {labels}.",
            argument="pool",
            name=pool,
            labels=all_of([*keys.labels, "sex"]),
        )
    within = pools_of(keys, True, [*columns, keys.labels[name]])
    if within.max(initial=-1) + 1 < keys.size:
        return within
    # No two areas have the same value, so the label names the areas that are to be pooled.
    others = [values for other, values in keys.labels.items() if other != name]
    return numbered([*shared, *others], keys.size)


def find_pools(areas: Areas, pool: bool | str) -> Array:
    """The pool of each area, or -1 for one that has no sound area to learn from."""
    country = None if areas.places is None else np.broadcast_to(areas.places.found, areas.keys.size)
    pools = pools_of(areas.keys, pool, [country, areas.year, areas.reference_of_row])
    is_sound = ~np.isin(np.arange(len(pools)), list(areas.faults))
    is_total = are_totals(areas, pools) & is_sound
    if is_total.any():
        warn(
            "{area} has the sum of the counts of other areas in its pool. It is fitted alone, "
            "so that no death counts twice. Totals fitted alone: {count:,}.",
            area=areas.keys.name(int(is_total.argmax())),
            count=int(is_total.sum()),
        )
    is_member = is_sound & ~is_total
    is_alone = np.bincount(pools, is_member)[pools] < 2
    if (lone := np.flatnonzero(is_alone & is_member)).size:
        warn(
            "{area} has no other area in its pool, so it is fitted alone. The areas of a pool "
            "have the same sex, year, country and reference. Areas fitted alone: {count:,}.",
            area=areas.keys.name(lone[0]),
            count=len(lone),
        )
    return np.where(is_alone | is_total, -1, pools)


def advice_to_pool(tables: LifeTable, country: Any = None) -> Message | None:
    """A note for the user who has fitted many areas of one country, each alone."""
    keys = core(tables).keys
    has_one_country = country is None or len(set(np.ravel(country).tolist())) == 1
    if not has_one_country or np.bincount(pools_of(keys, True, [])).max() < _MANY_AREAS:
        return None
    return Message(
        "each area was fitted alone. With {pool}, the areas learn from each other, which makes "
        "the tables of small ones more accurate.",
        pool=Setting("pool", True),
    )


def pooled_priors(
    counts: DeathCounts, pools: Array, areas: Areas, rows: Array, design: Array
) -> Iterator[tuple[Array, Prior]]:
    """Parts of some rows of one model and sex, each with the prior that its pools give it."""
    yield from priors_alone(areas, rows[pools[rows] < 0], design)
    rows = rows[pools[rows] >= 0]
    pool_of_row = np.unique(pools[rows], return_inverse=True)[1]
    share = pool_of_row // BLOCK  # only so many pools are held at a time
    for number in np.unique(share):
        chosen = np.flatnonzero(share == number)
        chosen = chosen[np.argsort(design[rows[chosen]], kind="stable")]
        members = _Members(areas, counts, design, rows[chosen], pool_of_row[chosen] % BLOCK)
        prior = _learn(members)
        for part in in_parts(np.arange(len(chosen))):
            yield members.rows[part], prior.take(members.pool[part])


class _Sums(NamedTuple):
    """What the areas of each pool say of its pattern, with their own departures integrated out."""

    gradient: Array  # (pools, unknowns)
    information: Array  # (pools, unknowns, unknowns)
    # For the sizes of the parts: the squares of the gradients, and what is expected of them.
    squares: Array
    expected_squares: Array


class _Members:
    """The areas of some pools, each with the table that it has so far."""

    def __init__(
        self, areas: Areas, counts: DeathCounts, design: Array, rows: Array, pool: Array
    ) -> None:
        self.areas, self.counts, self.design = areas, counts, design
        self.rows, self.pool = rows, pool
        self.of_model = prior_of_model(areas, rows[np.unique(pool, return_index=True)[1]])
        self._unknowns = self.of_model.centre[pool]
        self._closeness = np.ones(len(rows))  # it multiplies the precision of an area's law
        self._is_repeated = shared_errors.repeated_entries(areas.entries, rows, pool)
        alike = numbered([pool, design[rows]], len(rows))
        self._largest = _largest_of(alike, counts.exposure.counts[rows].sum(axis=1))

    def step(self, patterns: Array, precisions: Array) -> _Sums:
        """Move each area one step towards its mode, and add up what the areas then say."""
        sums = _Sums(np.zeros(patterns.shape), *np.zeros((3, *precisions.shape)))
        for at, of_areas in self._likelihoods(patterns):
            of_tables = shared_errors.of_table(of_areas, patterns.shape[1])
            self._add(sums, at, self._move(at, of_tables, patterns, precisions))
        return sums

    def likelihood(self, patterns: Array, precisions: Array) -> Likelihood:
        """What the areas say of their patterns. The errors that they share do not average out."""
        pools, unknowns = patterns.shape
        width = unknowns + shared_errors.count(self.areas.entries)
        sums = np.zeros((pools, width)), np.zeros((pools, width, width))
        for at, of_areas in self._likelihoods(patterns):
            precision = precisions[self.pool[at]] * self._closeness[at, None, None]
            self._add(
                sums, at, shared_errors.of_pattern(of_areas, patterns[self.pool[at]], precision)
            )
        return shared_errors.integrated_out(patterns, *sums)

    def zigzag(self) -> Array:
        """The areas may be too small to show the heaping that their sums do."""
        size = np.zeros(len(self.of_model.means))
        for design in np.unique(self.design[self.rows]):
            at = np.flatnonzero(self.design[self.rows] == design)
            deaths, groups = self.counts.deaths.alike(self.rows[at])
            sums = np.zeros((2, len(size), deaths.shape[1]))
            np.add.at(sums[0], self.pool[at], deaths)
            np.add.at(sums[1], self.pool[at], self.counts.exposure.alike(self.rows[at])[0])
            is_used = (sums[1] > 0) & self.counts.trusted_in(self.rows[at])
            size = np.fmax(size, rough_counts.zigzag(sums[0], sums[1], groups, is_used).size)
        return size

    def follow(self, change: Array) -> None:
        """While the patterns are still far from the counts, the areas move with them."""
        self._unknowns += change[self.pool]

    def _likelihoods(self, patterns: Array) -> Iterator[tuple[Array, Likelihood]]:
        """For each block, its positions among the members, and the likelihood of each area."""
        for part in in_parts(np.arange(len(self.rows))):
            for positions, block in blocks_of(self.areas, self.rows[part], self.design):
                at = part[positions]
                deaths, slopes = Deaths.of(self.counts, block), self._slopes(at, block, patterns)
                likelihood = shared_errors.likelihood(
                    self._unknowns[at], block, deaths, slopes, self._is_repeated[at]
                )
                is_sound = likelihood.is_finite()
                yield at[is_sound], likelihood.take(is_sound)

    def _slopes(self, at: Array, block: Block, patterns: Array) -> Array:
        """Each area takes the slopes that the largest of its pool has at their pattern.

        Their own differ with their age structures, which are only estimated. In a large pool those
        differences would seem to show how the rates rise within a wide group.
        """
        largest, position = np.unique(self._largest[at], return_inverse=True)
        deaths = Deaths.of(self.counts, block._replace(rows=self.rows[largest]))
        state = block.state(patterns[self.pool[largest]])
        return np.asarray(shared_errors.slopes_of_deaths(deaths, state)[position])

    def _add(self, sums: tuple[Array, ...], at: Array, terms: tuple[Array, ...]) -> None:
        """Add the terms of some members to the sums of their pools."""
        pools, position = np.unique(self.pool[at], return_inverse=True)
        is_in_pool = 1.0 * (position == np.arange(len(pools))[:, None])
        for total, term in zip(sums, terms, strict=True):
            total[pools] += np.tensordot(is_in_pool, term, axes=1)

    def _move(self, at: Array, likelihood: Likelihood, patterns: Array, precisions: Array) -> _Sums:
        pattern, closeness = patterns[self.pool[at]], self._closeness[at, None, None]
        precision = precisions[self.pool[at]] * closeness
        covariance = np.linalg.inv(likelihood.information + precision)
        departure = times(covariance, likelihood.gradient_at(pattern))
        self._unknowns[at] += shortened(pattern + departure - likelihood.point)

        gradient = times(precision, departure)
        information = precision - precision @ covariance @ precision
        distance = (gradient * departure).sum(axis=1) / closeness.ravel()
        parameters = (covariance * likelihood.information).sum(axis=(1, 2))
        self._closeness[at] = (_TAILS + parameters) / (_TAILS + distance)
        squares = gradient[:, :, None] * gradient[:, None]
        return _Sums(gradient, information, squares / closeness, information / closeness)


def _largest_of(sets: Array, sizes: Array) -> Array:
    """For each member of some numbered sets, the position of the largest in its set."""
    by_size = np.argsort(-sizes, kind="stable")
    return np.asarray(by_size[np.unique(sets[by_size], return_index=True)[1]][sets])


def _learn(members: _Members) -> Prior:
    """A prior for each pool. Its pattern and the sizes of the parts are found in turn."""
    of_model, parts = members.of_model, departures(members.areas.ages)
    areas_in_pool = np.bincount(members.pool)
    patterns = of_model.centre
    # The variance of each part, as a multiple of its usual one.
    variances = np.ones((len(patterns), len(parts)))
    for done in range(_ROUNDS):
        between = np.tensordot(variances, parts, axes=1)
        sums = members.step(patterns, np.linalg.inv(between))
        uphill = sums.gradient - times(of_model.broad_precisions, patterns - of_model.centre)
        covariance = np.linalg.inv(sums.information + of_model.broad_precisions)
        change = shortened(times(covariance, uphill))
        patterns = patterns + change
        if done < _FIRST_ROUNDS:
            members.follow(change)
        else:
            variances = _likelier_variances(
                variances, parts, sums, covariance, change, areas_in_pool
            )
    between = np.tensordot(variances, parts, axes=1)
    likelihood = members.likelihood(patterns, np.linalg.inv(between))
    error = np.zeros(len(patterns))
    if members.counts.misreported_ages:
        likelihood, error = _without_zigzag(of_model, likelihood, members.areas.ages)
    return _prior_of_areas(members, mixed(of_model, likelihood), between, error)


def _likelier_variances(
    variances: Array, parts: Array, sums: _Sums, covariance: Array, change: Array, areas: Array
) -> Array:
    """A step of MacKay's (1992). The pattern was estimated too, and has just moved by `change`."""
    shift = times(sums.information, change)
    each = 1 / areas[:, None, None]
    squares = sums.squares - each * shift[:, :, None] * shift[:, None]
    expected = sums.expected_squares - each * sums.information @ covariance @ sums.information
    seen = variances**2 * np.tensordot(squares, parts, axes=([1, 2], [1, 2])).clip(0)
    freedom = variances * np.tensordot(expected, parts, axes=([1, 2], [1, 2])).clip(0)
    return np.asarray((seen + _WEIGHT_OF_USUAL) / (freedom + _WEIGHT_OF_USUAL))


def _without_zigzag(prior: Prior, likelihood: Likelihood, ages: Array) -> tuple[Likelihood, Array]:
    """Ages are misreported alike in all the areas, so pooling does not average that error out."""
    identity, shares = np.eye(len(ages)), rough_counts.misreported_share(ages)
    error = np.full(len(likelihood.point), rough_counts.FIRST_ERROR)
    for _ in range(rough_counts.ROUNDS):
        variances = (error[:, None] * shares) ** 2
        kept = np.linalg.inv(identity + likelihood.information * variances[:, None])
        blurred = Likelihood(
            likelihood.point, times(kept, likelihood.gradient), kept @ likelihood.information
        )
        posterior = mixed(prior, blurred)
        weights = np.einsum("paa->pa", blurred.information) + 1e-12
        misses = blurred.gradient_at(posterior.unknowns)
        weighed = Weighed(blurred.information / weights[..., None], weights, misses)
        error = rough_counts.error_seen(error, shares, weighed, posterior.covariance)
    return blurred, error


def _prior_of_areas(members: _Members, pools: Posterior, between: Array, error: Array) -> Prior:
    """The laws of an area around the pattern of its pool. There is a row for each pool."""
    ages, of_model = members.areas.ages, members.of_model
    wide = between + np.linalg.inv(of_model.broad_precisions) + crisis(ages)
    other_level = between + _OTHER_LEVEL * departures(ages)[0]
    precisions = np.linalg.inv(np.stack([between, _WIDER * between, other_level, wide], axis=1))
    sex = np.array(members.areas.keys.codes[members.rows[0]])
    slopes = life_expectancy(State.of(pools.unknowns, ages, sex), ages)[1]
    return of_model._replace(
        means=np.repeat(pools.unknowns[:, None], len(_CHANCES), axis=1),
        weights=np.tile(_CHANCES, (len(between), 1)),
        precisions=precisions,
        broad_precisions=precisions[:, 0],
        kind=np.arange(len(between)),
        pool=Pool(
            covariance=pools.covariance,
            spread=np.sqrt((slopes @ between * slopes).sum(axis=(1, 2))),
            band_scores=unusual_ages.band_scores(pools.usual, ages),
            count_error=error,
            zigzag=members.zigzag(),
        ),
    )

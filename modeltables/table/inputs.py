"""Make tables from a user's probabilities, rates, survivors or counts, or refuse them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, RowError, check_choice, warn
from modeltables._messages import Message
from modeltables.table import cell_faults
from modeltables.table.ages import check_ages, next_age
from modeltables.table.arrays import Array, as_floats, blocks, to_hazard, to_quotient
from modeltables.table.chiang import Chiang
from modeltables.table.columns import hazard_from_rates
from modeltables.table.conventions import check_convention, finite_hazard, open_ax, own_closure
from modeltables.table.conversions import arriaga, reed_merrell
from modeltables.table.indexed import aligned
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.names import label_name
from modeltables.table.tables import Ending, Tables


class Inputs:
    """One column of a batch as (rows, groups), with what is needed to name a bad cell.

    `more` may hold ax, open_ex and exposure.
    """

    def __init__(
        self,
        name: str,
        values: object,
        ages: object,
        sex: object,
        labels: Mapping[str, Any] | None = None,
        convention: str = "modern",
        **more: object,
    ) -> None:
        named: dict[str, Any] = {}
        if labels is not None:
            named = {label_name(key): labels[key] for key in labels}
        given = {"ages": ages, name: values, "sex": sex, **more, **named}
        self.given = aligned(given, by_age=("ages", name, "ax", "exposure"))
        self.ages = check_ages(self.given["ages"], with_end=name != "lx")
        self.convention = convention
        column, codes = as_floats(self.given[name], name), sex_codes(self.given["sex"])
        spare = len(self.ages) - (column.shape[-1] if column.ndim else -1)
        if spare not in ((0,) if name == "lx" else (0, 1)) or not column.shape[-1]:
            raise ModelTablesError(
                "{name} has shape {shape}, but there are {count} ages. Its last axis must run "
                "over the ages.",
                name=name,
                shape=column.shape,
                count=len(self.ages),
            )
        try:
            self.batch = np.broadcast_shapes(column.shape[:-1], codes.shape)
        except ValueError:
            raise ModelTablesError(
                "sex has shape {shape}, but the batch has shape {batch}.",
                shape=codes.shape,
                batch=column.shape[:-1],
            ) from None
        aligned_labels = {
            key: self.given[label_name(key)] for key in (() if labels is None else labels)
        }
        self.keys = Keys(self.batch, np.broadcast_to(codes, self.batch)).with_labels(aligned_labels)
        self.width = column.shape[-1]
        self.values = self.flat(column, name)

    def flat(self, values: object, name: str) -> Array:
        """A copy of a column, as (rows, groups)."""
        column, shape = as_floats(values, name), (*self.batch, self.width)
        try:
            return np.broadcast_to(column, shape).copy().reshape(-1, self.width)
        except ValueError:
            raise ModelTablesError(
                "{name} has shape {shape}, not {wanted}.",
                name=name,
                shape=column.shape,
                wanted=shape,
            ) from None

    def refuse(
        self, bad: Array, say: Callable[[int, int], Message], offset: int = 0, column: str = ""
    ) -> None:
        """Raise for the first bad cell, which `say` describes from its row and group."""
        if bad.any():
            row, group = map(int, np.unravel_index(bad.argmax(), bad.shape))
            whose = self.keys.name(row)
            raise RowError(whose, say(row, group + offset), row, group + offset, column)

    def require(self, name: str, values: Array, good: Array, fault: Message) -> None:
        """Refuse the first value that is not good. `fault` is given that value and its age."""

        def say(row: int, group: int) -> Message:
            value, age = values[row, group], self.ages[group]
            if np.isnan(value):
                return Message("{name} is missing at age {age:g}.", name=name, age=age)
            return fault.with_values(value=value, age=age)

        self.refuse(~good, say, column=name)

    def from_qx(self) -> Tables:
        qx, final = self.values, False
        self.require("qx", qx, (qx >= 0) & (qx <= 1), cell_faults.NOT_A_PROBABILITY)
        if self.width == len(self.ages):
            if (qx[:, -1] == 1).all():
                qx, final = qx[:, :-1], True
            else:
                unclosed = (qx[:, -1] == 1) & (qx[:, :-1] < 1).all(axis=1)
                last = np.arange(self.width) == self.width - 1
                self.require("qx", qx, (qx == 1) | ~last | ~unclosed.any(), cell_faults.UNLIKE_ENDS)
                self.ages = check_ages([*self.ages, next_age(self.ages)])
        return self._finish(qx, self._given_ax(), final)

    def from_lx(self) -> Tables:
        lx, ages = self.values, self.ages
        self.require("lx", lx, np.isfinite(lx) & (lx >= 0), cell_faults.NEGATIVE_SURVIVORS)
        self.require("lx", lx, lx[:, :1] > 0, cell_faults.NO_RADIX)
        self.refuse(
            np.diff(lx) > 0,
            lambda row, at: Message(
                "lx rises from {before:,.10g} at age {younger:g} to {after:,.10g} at age {age:g}.",
                before=lx[row, at - 1],
                younger=ages[at - 1],
                after=lx[row, at],
                age=ages[at],
            ),
            offset=1,
        )
        qx = np.divide(-np.diff(lx), lx[:, :-1], out=np.ones_like(lx[:, 1:]), where=lx[:, :-1] > 0)
        return self._finish(qx + 0.0, self._given_ax())

    def from_mx(self, conversion: str = "ax") -> Tables:
        check_choice("conversion", conversion, ("ax", "reed-merrell", "arriaga"))
        check_convention(self.convention, self.ages, closed_by_user=True)
        rates, ages = self.values, self.ages
        self.require("mx", rates, np.isfinite(rates) & (rates >= 0), cell_faults.NEGATIVE_RATE)
        given = self._given_ax()
        if self.width == len(ages):
            if self.given.get("open_ex") is None:
                self._drop_placeholder(given, rates[:, -1])
            known = np.isfinite(given[:, -1:])
            good = (rates > 0) | (np.arange(self.width) < self.width - 1) | known
            self.require("mx", rates, good, cell_faults.NO_OPEN_DEATHS)
            np.divide(1, rates[:, -1:], out=given[:, -1:], where=~known)
        mx, n, own = rates[:, : len(ages) - 1], np.diff(ages), given[:, :-1]
        if conversion != "ax":
            if self.given.get("ax") is not None:
                raise ModelTablesError(
                    "the {conversion} conversion sets ax itself. Leave ax out.",
                    conversion=conversion,
                )
            hazard, graduated = reed_merrell(mx, ages), slice(0)
            if conversion == "arriaga":
                hazard, graduated = arriaga(mx, ages)
                self.require("mx", mx, ~np.isnan(hazard), cell_faults.TOO_IRREGULAR)
            qx = to_quotient(hazard)
            with np.errstate(divide="ignore", invalid="ignore"):
                own[:] = np.where(mx > 1e-8, n + 1 / mx - n / qx, n / 2)
            own[:, graduated] = np.nan  # their rates change, so they no longer tell ax
            self.require("mx", mx, ~(own >= n), cell_faults.TOO_WIDE)
        else:
            qx, sex = np.empty_like(mx), self.keys.codes
            for rows in blocks(len(mx), len(ages)):
                hazard = hazard_from_rates(mx[rows].T.copy(), ages, sex[rows], self.convention)
                qx[rows] = to_quotient(hazard).T
            qx = np.where(np.isnan(own), qx, n * mx / (1 + (n - own) * mx))
        self.require("mx", mx, qx <= 1 + 1e-12, cell_faults.TOO_MANY_DIE)
        return self._finish(np.minimum(qx, 1), given)

    def from_counts(self) -> Tables:
        died, lived = self.values, self.flat(self.given["exposure"], "exposure")
        self.require("deaths", died, np.isfinite(died) & (died >= 0), cell_faults.NEGATIVE_COUNT)
        self.require("exposure", lived, np.isfinite(lived) & (lived > 0), cell_faults.NO_EXPOSURE)
        self.values = died / lived
        tables = self.from_mx()
        counts = np.full((2, len(died), len(tables.ages)), np.nan)
        counts[..., : self.width] = died, lived
        return replace(tables, counts=counts.reshape(2, *tables.qx.shape), uncertainty=Chiang())

    def warn_if_per_mille(self) -> None:
        if (high := looks_per_mille(self.values, self.ages)).any():
            row, group = np.unravel_index(high.argmax(), high.shape)
            warn(
                "mx is {value:g} at age {age:g}. If the rates are per 1,000, divide by 1,000.",
                value=self.values[row, group],
                age=self.ages[group],
            )

    def _given_ax(self) -> Array:
        """The user's ax, with NaN where the convention is to supply it."""
        if len(self.ages) < 2:
            raise ModelTablesError("a life table needs at least two age groups.")
        given = np.full((len(self.values), len(self.ages)), np.nan)
        if (ax := self.given.get("ax")) is not None:
            given[:, : self.width] = self.flat(ax, "ax")
        if (open_ex := self.given.get("open_ex")) is not None:
            given[:, -1] = self.flat(as_floats(open_ex, "open_ex")[..., None], "open_ex")[:, 0]
        good = (given > 0) & (given < np.inf) & (given <= np.diff(self.ages, append=np.inf))
        self.require("ax", given, good | np.isnan(given), cell_faults.AX_OUTSIDE)
        return given

    def _drop_placeholder(self, ax: Array, rate: Array) -> None:
        """A column of ax is often filled down into the open group, whose rate says better."""
        usual = [0.5, 1, (self.ages[-1] - self.ages[-2]) / 2]
        filled = np.isin(ax[:, -1], usual) | (ax[:, -1] == ax[:, -2])
        if (wrong := filled & (rate > 0) & (np.abs(ax[:, -1] * rate - 1) > 0.15)).any():
            row = int(wrong.argmax())
            warn(
                "{table}: ax is {ax:g} in the open group, but its death rate gives {years:.3g} "
                "years. The rate is used.",
                table=self.keys.name(row),
                ax=ax[row, -1],
                years=1 / rate[row],
            )
            ax[wrong, -1] = np.nan

    def _finish(self, qx: Array, ax: Array, final: bool = False) -> Tables:
        ages, unclosed = self.ages, np.isnan(ax[:, -1])
        check_convention(self.convention, ages, closed_by_user=not unclosed.any())
        if unclosed.any():
            ex = open_ax(
                finite_hazard(to_hazard(qx.T), ages), ages, self.keys.codes, self.convention
            )
            self.refuse(
                (unclosed & ~((ex > 0) & (ex < np.inf)))[:, None],
                lambda row, _: closure_fault(self.convention, ages),
                offset=len(ages) - 1,
            )
        shape = (*self.batch, len(ages))
        full = np.hstack([qx, np.ones((len(qx), 1))]).reshape(shape)
        # A bare qx of 1 in single years is the end of life. Any other open group is lived through.
        ending = Ending((unclosed & final & (ages[-1] - ages[-2] == 1)).reshape(self.batch))
        given = None if np.isnan(ax).all() else ax.reshape(shape)
        return Tables(ages, full, self.keys, self.convention, given, ending)


def looks_per_mille(mx: Array, ages: Array) -> Array:
    """Rates that no population has: a life expectancy of four months before age 90."""
    return np.asarray((mx > 3) & (ages[: mx.shape[-1]] < 90))


def closure_fault(convention: str, ages: Array) -> Message:
    if own_closure(convention, ages):
        return Message(
            "the partida closure, 6.23 l85 - 11672.27, is not positive when under 1,874 of "
            "100,000 reach age 85. Use the modern convention.",
            argument="convention",
        )
    return Message(
        "no one dies in the last groups before age {age:g}, so the table cannot be closed. "
        "Give the expectancy of the open group.",
        age=ages[-1],
    )

"""Define the problem of estimating how many species were missed, at one site or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.alignment import positions
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.unseen.site_sample import CLASSES, FORMS, PRIOR_OF_FORMS, SiteSample
from dicezoo.reading.detect.species_columns import SpeciesOptions
from dicezoo.reading.labels import Label, as_labels, as_list, listed, split
from dicezoo.reading.readers.species import in_units, read_species, read_species_frequencies
from dicezoo.reading.readers.species_tables import SpeciesCounts
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

PRIORS = ("average", *FORMS)
# A prediction may reach this many times the size of the sample.
FURTHEST = 10_000
MOST_SITES = 2_000


@dataclass(frozen=True, init=False)
class Richness(Problem):
    """Estimate how many species a sample missed, and how many of them a larger sample would find.

    The fit predicts the new species in a larger sample, and estimates the total number K, the sample coverage and the
    Hill numbers. It can compare several sites. The "species" may also be words, gene sequences or kinds of fault.

    Args:
        counts: Give the count of each species as a list, a dict or a Series. You may also give a list with the species
            of each individual, a table of sites by species, a table with one row for each record, or a dict of any of
            these by site.
        incidence: Set this if the data say in which sampling units, such as plots or traps, each species was found, and
            not how many individuals there were.
        units: If the counts are the numbers of units in which each species was found, give the number of sampling
            units, as one number or one for each site. For a table of records, name the column of units instead.
        predict: Give the number of further individuals or units for which to predict the new species. The default is
            the size of the sample.
        coverage: The fit estimates how much more sampling would reach this sample coverage, which is the share of all
            individuals that belong to species already seen. The default is the next of 0.95, 0.99 and 0.999.
        prior: Choose the distribution of abundances: "gamma", "lognormal" or "pitman-yor". The default, "average",
            weights all three by their posterior probabilities.
        species: Say whether a table has the species in its "rows" or its "columns", or name the column that holds them.
            By default this is detected.
        group: Name the column of a table that holds the sites.
        pool: Set this to add all the sites together into one sample.
        sites: Give the labels of the sites, if `counts` is a list with one list for each site.
    """

    counts: tuple[int, ...] | tuple[tuple[int, ...], ...]
    incidence: bool
    units: int | tuple[int, ...] | None
    predict: int | None
    coverage: float | None
    prior: str
    sites: tuple[Label, ...] | None

    @accounts_for_input
    def __init__(
        self,
        counts: Any,
        *,
        incidence: bool = False,
        units: Any = None,
        predict: int | None = None,
        coverage: float | None = None,
        prior: str = "average",
        species: str | None = None,
        group: str | None = None,
        pool: bool = False,
        sites: Sequence[Any] | None = None,
    ) -> None:
        unit_column, units = (units, None) if isinstance(units, str) else (None, units)
        incidence = bool(incidence or unit_column or units is not None)
        options = SpeciesOptions(incidence and units is None, species, group, unit_column)
        surveys = _with_units(read_species(counts if sites is None else _by_site(counts, sites), options), units)
        _require_right_kind(surveys, incidence)
        surveys = _usable({"": SpeciesCounts.pooled(surveys.values())} if pool else surveys)
        is_one, found = list(surveys) == [""], list(surveys.values())
        each = tuple(tuple(sorted(filter(None, x.counts.values()), reverse=True)) for x in found)
        self._freeze(
            counts=each[0] if is_one else each,
            incidence=incidence,
            units=found[0].units if is_one or not incidence else tuple(x.units for x in found),
            sites=None if is_one else as_labels(surveys),
            coverage=None if coverage is None else _as_coverage(coverage),
            prior=numbers.one_of(prior, PRIORS, "The prior"),
        )
        most = FURTHEST * min(sample.size for sample in self.samples)
        self._freeze(predict=None if predict is None else numbers.whole(predict, "The number to predict", 1, most))

    @classmethod
    @accounts_for_input
    def from_frequencies(cls, frequencies: Any, **options: Any) -> Self:
        """Create the problem from the numbers of species that were seen once, twice, and so on.

        Args:
            frequencies: Give those numbers as a list that starts with the species seen once, or as a dict whose keys
                are the numbers of times seen.
            **options: Any other arguments are passed to `Richness`.
        """
        return cls(read_species_frequencies(frequencies), **options)

    @cached_property
    def samples(self) -> tuple[SiteSample, ...]:
        each: Any = [self.counts] if self.sites is None else self.counts
        units = self.units if isinstance(self.units, tuple) else [self.units] * len(each)
        return tuple(map(SiteSample.of, each, units))

    @property
    def forms(self) -> tuple[str, ...]:
        return FORMS if self.prior == "average" else (self.prior,)

    @property
    def prior_of_forms(self) -> Floats:
        weights = np.array([PRIOR_OF_FORMS[form] for form in self.forms])
        return np.asarray(weights / weights.sum())

    def further(self, sample: SiteSample) -> int:
        """Return the number of further individuals or units for which `new_species` is predicted."""
        return self.predict or sample.size

    @property
    def model_name(self) -> str:
        return "richness" if self.prior == "average" else f"richness-{self.prior}"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"site": self.sites or ("all",), "times": CLASSES}

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        site = () if self.sites is None else ("site",)
        return {"new_species": site, "K": site, "completeness": site, "theta": (*site, "times")}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"frequencies": (("site", "times"), np.array([x.frequencies for x in self.samples], int))}

    @property
    def fixed(self) -> dict[str, Mask]:
        impossible = np.array([np.arange(len(CLASSES)) >= sample.classes for sample in self.samples])
        return {"theta": impossible[0] if self.sites is None else impossible}

    @property
    def atoms(self) -> frozenset[str]:
        return frozenset({"new_species", "K", "completeness"})

    @property
    def unbounded(self) -> frozenset[str]:
        return frozenset({"K"})


def _by_site(counts: Any, sites: Sequence[Any]) -> dict[Label, Any]:
    labels, rows = as_labels(as_list(sites, "The sites")), list(counts)
    if isinstance(counts, Mapping) or len(rows) != len(labels) or any(isinstance(x, Real | str) for x in rows):
        raise InputError(f"The sites are {listed(labels)}. Give the counts as a list with one list for each of them.")
    return Labelled(zip(labels, rows, strict=True))


def _with_units(surveys: dict[Label, SpeciesCounts], units: Any) -> dict[Label, SpeciesCounts]:
    if units is None:
        return surveys
    labels, sizes = (None, [units] * len(surveys)) if isinstance(units, Real) else split(units, "The number of units")
    if labels is not None:
        sizes = [sizes[place or 0] for place in positions(labels, list(surveys), "The number of units")]
    if len(sizes) != len(surveys):
        raise InputError(f"The units are {listed(sizes)}, for {len(surveys)} sites. Give one number, or one for each.")
    whole = [numbers.whole(size, "The number of units", 2, 10**9) for size in sizes]
    return {site: in_units(x, size) for (site, x), size in zip(surveys.items(), whole, strict=True)}


def _require_right_kind(surveys: dict[Label, SpeciesCounts], incidence: bool) -> None:
    largest = {site: max(survey.counts.values(), default=0) for site, survey in surveys.items()}
    if not incidence and max(largest.values(), default=0) == 1 < max(sum(x.counts.values()) for x in surveys.values()):
        raise InputError(
            "No count is above 1, so these look like presences and not abundances. For a table of presences by "
            "sampling unit, give `incidence=True`. One list of species cannot say how many were missed."
        )
    for site, survey in surveys.items() if incidence else ():
        if survey.units is None:
            raise InputError(
                "Incidence data need the number of sampling units. Give it as `units`, or give a table of "
                "units by species. If your first count is that number, as in iNEXT, take it out of the counts."
            )
        if largest[site] > survey.units:
            raise InputError(
                f"A species{f' at {site}' * bool(site)} was found in {largest[site]:,} units, and there are only "
                f"{survey.units:,}. Correct `units`, or leave it out if the counts are of individuals."
            )


def _fault_of(survey: SpeciesCounts) -> str:
    seen = sum(map(bool, survey.counts.values()))
    faults = {"is empty": seen == 0, "has only one species": seen == 1, "has only one sampling unit": survey.units == 1}
    return next((fault for fault, holds in faults.items() if holds), "")


def _usable(surveys: dict[Label, SpeciesCounts]) -> dict[Label, SpeciesCounts]:
    faults = {site: fault for site, survey in surveys.items() if (fault := _fault_of(survey))}
    if len(faults) == len(surveys):
        subject = f"No site can be used: {next(iter(faults))}" if len(faults) > 1 else "The sample"
        raise InputError(
            f"{subject} {next(iter(faults.values()), 'is empty')}, so it cannot show how rare the other species are. "
            "Give a sample with two species or more, and for incidence data with two sampling units or more."
        )
    if faults:
        warn_input(f"Some sites were left out: {listed(f'{site} {fault}' for site, fault in faults.items())}.")
    if len(surveys) > MOST_SITES:
        raise InputError(
            f"The data have {len(surveys):,} sites, and at most {MOST_SITES:,} can be compared. If those are the "
            "species, say where they are with `species`. Otherwise give `pool=True`."
        )
    return {site: survey for site, survey in surveys.items() if site not in faults}


def _as_coverage(coverage: float) -> float:
    if 1 < numbers.finite(coverage, "The coverage") < 100:
        raise InputError(f"The coverage is {coverage:g}. Give it as a share, such as {coverage / 100:g}.")
    return numbers.fraction(coverage, "The coverage")

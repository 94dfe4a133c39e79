"""Check that the data suit a table's prior, and work out the prior's parameters for each cell."""

from dataclasses import replace

import numpy as np

from dicezoo.maxent.tables.concentration import Concentration, from_move, learn, move_of
from dicezoo.maxent.tables.network import Network
from dicezoo.maxent.tables.proportional_fitting import scaled_cells
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.margin_data import MarginData
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# This limits the number of margins and known cells times the number of all cells.
MOST_FOR_SMOOTH = 50_000_000
MOST_COUNTED = 1e15


def cell_prior(problem: MarginData, concentration: Concentration | None, factor: float = 1.0) -> CellPrior:
    """Return the prior of the free cells. An estimated `concentration` is taken at `factor` times its median."""
    network = problem.layout.network
    centre = sizes_before(problem, network)
    flat = CellPrior.flat(centre)
    if problem.prior == "poisson":
        return CellPrior.poisson(centre)
    if not len(centre):
        return flat
    if concentration and (fitted := problem.log_linear):
        centre, shape = fitted.centre[network.free], fitted.shapes(concentration, fitted.strength[1])[network.free]
        return CellPrior.gamma(centre, np.maximum(1 / (1 / shape + fitted.is_whole / centre), 1))
    if problem.prior == "entropy":
        centre = _fitted(problem, centre, 1.0)
        weight = 1.0 if problem.weight is None else problem.weight
        return replace(flat, centre=centre, pull=np.full_like(centre, weight / centre.sum()))
    given = problem.each_cell(problem.concentration, 1)[network.free]
    centre = _fitted(problem, centre, concentration.value if concentration and problem.earlier else given.mean())
    shape = concentration.shapes(centre, factor) if concentration else given
    if problem.reference is not None:
        reference = problem.each_cell(problem.reference)[network.free]
        if concentration and problem.earlier is None and not np.any(np.nan_to_num(reference) % 1):
            # A reference of whole numbers is trusted no more than counts of that size, since it may be a small sample.
            shape = np.fmin(shape, np.abs(reference))
        # A cell that is unknown in the reference is only a guess, however closely the other cells follow it.
        shape = np.where(np.isnan(reference), np.minimum(shape, 1), shape)
        if problem.is_like_counts:
            shape = np.minimum(shape, np.maximum(centre, 1))
    return flat if problem.means is None and np.all(shape == 1) else CellPrior.gamma(centre, shape)


def estimated_concentration(problem: MarginData) -> Concentration | None:
    """Return the concentration of a gamma prior that has a reference or many known cells, unless it was given."""
    if problem.log_linear:
        return problem.log_linear.strength[0]
    if problem.prior not in ("learned", "gamma") or problem.reference is None or problem.concentration is not None:
        return None
    if not (network := problem.layout.network).free.any():
        return None
    if problem.earlier is not None:
        before, after = map(problem.each_cell, problem.earlier)
        unknown = np.isnan(problem.each_cell(problem.known)) & ~np.isnan(before + after)
        return learn(np.nan_to_num(before), np.nan_to_num(after), unknown)
    exact = replace(network, sigma=np.where(network.noisy, 1e-6 * _average_cell(network), network.sigma))
    return from_move(exact, *fitted_and_move(problem))


def fitted_and_move(problem: MarginData) -> tuple[Floats, float]:
    """Return the reference's free cells after proportional fitting, and how far that moved them."""
    before = sizes_before(problem, problem.layout.network)
    fitted = _fitted(problem, before, 1.0)
    return fitted, move_of(before, fitted)


def sizes_before(problem: MarginData, network: Network) -> Floats:
    """Return the sizes of the reference's free cells. With no reference, each is the average that the totals imply."""
    if problem.means is not None:
        return np.abs(problem.means[network.free])
    return np.full(len(network.sign), _average_cell(network))


def _average_cell(network: Network) -> float:
    cells = abs(network.entries).sum()
    return float(max(np.abs(network.data).sum(), network.sigma.max()) / cells if cells else 0) or 1.0


def _fitted(problem: MarginData, sizes: Floats, concentration: float) -> Floats:
    """Fit the reference to the totals by proportional fitting.

    A noisy total pulls as hard as it would on cells of this concentration, so that the units do not matter.
    """
    if problem.reference is None:
        return sizes
    network = problem.layout.network
    weighed = replace(network, sigma=network.sigma * np.sqrt(concentration / _average_cell(network)))
    fitted = scaled_cells(weighed, sizes)
    return np.maximum(fitted, 1e-50 * fitted.max())


def require_suited(problem: MarginData) -> None:
    if problem.prior == "product":
        _require_product(problem)
    elif problem.prior in ("gaussian", "smooth"):
        _require_gaussian(problem)
    else:
        require_signed(problem)
    if problem.prior == "poisson":
        _require_counts(problem)


def require_signed(problem: MarginData) -> None:
    is_positive = problem.means is None or problem.means.min() >= 0
    if isinstance(problem.mean, float) and problem.mean <= 0:
        raise InputError(f"The mean is {problem.mean:g}. Give one above zero, or take the gaussian prior.")
    negative = (problem.totals < 0) & (problem.errors == 0)
    if is_positive and negative.any() and not np.any(problem.each_cell(problem.known) < 0):
        raise InputError(
            f"The total of {problem.name(negative)} is negative ({problem.totals[negative][0]:g}). "
            "Give a reference that has negative cells, or take the gaussian prior."
        )
    network = problem.signed_layout.network
    loose = network.free & np.outer(*np.split(~network.given, [len(problem.rows)]))
    if loose.any() and (problem.means is None or problem.weight == 0):
        row, column = np.argwhere(loose)[0]
        raise InputError(
            f"Nothing limits the cell {problem.row_labels[row]}, {problem.column_labels[column]}: both its totals are "
            "missing. Give one of them, or the cell, or a reference or mean that says how large it is."
        )
    if problem.weight == 0 and not is_positive:
        raise InputError("The weight is 0, which leaves negative cells without a limit. Give a weight above zero.")


def _require_counts(problem: MarginData) -> None:
    if problem.means is not None and problem.means.min() < 0:
        raise InputError(f"The reference has {problem.means.min():g}, and no rate is negative. Take the gamma prior.")
    counts = np.append(problem.totals[problem.errors == 0], problem.each_cell(problem.known))
    if (wrong := (counts % 1 > 0) | (counts < 0) | (counts > MOST_COUNTED)).any():
        raise InputError(
            f"A total or known cell is {counts[wrong][0]:.15g}. The poisson prior needs whole numbers from 0 to "
            f"{MOST_COUNTED:g}: round them, or take the gamma prior."
        )


def _require_gaussian(problem: MarginData) -> None:
    held = np.count_nonzero(~problem.unsigned_layout.network.free)
    rows, columns = problem.shape
    if problem.prior != "smooth":
        return
    if min(rows, columns) < 3:
        raise InputError(f"A {rows} by {columns} table has no inner cell to be smooth. Take the gaussian prior.")
    if not problem.each_cell(problem.sd, 1).all():
        raise InputError("An sd is 0. The smooth prior needs each above zero: give such a cell as known.")
    if (rows + columns + held) * rows * columns > MOST_FOR_SMOOTH:
        raise InputError(
            f"A {rows:,} by {columns:,} table with {held:,} known cells is too large for the smooth prior, which takes "
            "about 290 by 290 with none. Take the gaussian prior."
        )


def _require_product(problem: MarginData) -> None:
    if (missing := np.isnan(problem.totals)).any():
        raise InputError(f"The total of {problem.name(missing)} is missing. Give it, or take another prior.")
    if min(problem.shape) < 2:
        raise InputError("The product prior needs two rows and two columns. Take the gaussian prior.")
    if product_total(problem) == 0:
        raise InputError("The totals add to 0, so they have no shares to multiply. Take the gaussian prior.")


def product_total(problem: MarginData) -> float:
    """Return the grand total, as the precision-weighted mean of the rows' sum and the columns' sum."""
    totals = [side.sum() for side in np.split(problem.totals, [len(problem.rows)])]
    variances = np.square(problem.sigma) * problem.shape
    return float(np.average(totals, weights=variances[::-1]) if variances.any() else totals[0])

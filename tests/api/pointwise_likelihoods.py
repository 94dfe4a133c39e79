"""Each problem's pointwise log likelihood in SciPy, as a reference for the one that a fit stores."""

import numpy as np
from scipy import special, stats

import dicezoo as dz


def repeated(counts, logs):
    """Give each observation its own column, from a last axis or axes of classes that are shaped like `counts`."""
    counts = np.array(counts).astype(int)
    logs = np.broadcast_to(logs.T, (*counts.T.shape, len(logs))).T
    return np.repeat(logs.reshape(len(logs), -1), counts.ravel(), axis=1)


def of_counts(counts, chances):
    with np.errstate(divide="ignore"):
        return repeated(counts, np.log(chances))


def of_sets(records, faces, theta):
    chances = [theta[:, [faces.index(face) for face in own]].sum(axis=1) for own, _ in records]
    return of_counts([count for _, count in records], np.transpose(chances))


def of_sums(problem, theta):
    [(throws, _)] = problem.throws
    # Entry j is the chance that the sum exceeds its least value by j.
    chances = np.array([np.polynomial.polynomial.polypow(row, throws, maxpower=None) for row in theta])
    if problem.histogram is None:
        return np.log(chances[:, [round(throws * (problem.mean - problem.values[0]))]])
    sums = range(chances.shape[1])
    records = [(sums[int(x[:-1]) :] if x.endswith("+") else [int(x)], count) for x, count in problem.histogram]
    return of_sets(records, sums, chances)


def of_source(source, faces, theta):
    match source:
        case dz.Counts():
            sets = [[int(x) for x in str(face).split("|")] for face in source.faces]
            return of_sets(list(zip(sets, source.counts, strict=True)), faces, theta)
        case dz.Partial():
            return of_sets(source.counts, faces, theta)
        case dz.Sums():
            return of_sums(source, theta)
        case dz.Moments() if any(source.sigma):
            return stats.norm.logpdf(source.mean, theta @ np.transpose(source.values), source.sigma)
    return np.empty((len(theta), 0))


def of_unknown_faces(problem, theta, unseen):
    # Without its one throw, an unlabelled kind would be some new kind.
    is_new = (np.array(problem.counts) == 1) & problem.unlabelled
    chances = np.column_stack([theta + np.outer(unseen, is_new), unseen])
    return of_counts([*problem.counts, problem.stars * (problem.star == "above")], chances)


def of_species(problem, theta):
    """Return the chance of each species' class given the site's other species, whose order is known."""
    sites, columns = problem.counts if problem.sites else [problem.counts], []
    for counts, shares in zip(sites, theta.reshape(len(theta), len(sites), -1).swapaxes(0, 1), strict=True):
        classes, weights = np.minimum(counts, 11) - 1, 1000 * shares + 1e-300
        whole = np.bincount(classes, minlength=11)
        for own in classes:
            less = whole - (np.arange(11) == own)
            logs = [stats.dirichlet_multinomial.logpmf(x, weights, x.sum()) for x in (whole, less)]
            columns.append(logs[0] - logs[1] - np.log(whole.sum() / whole[own]))
    return np.transpose(columns)


def of_margins(problem, table):
    sides = zip((problem.rows, problem.columns), (table.sum(axis=2), table.sum(axis=1)), problem.sigma, strict=True)
    return np.hstack([stats.norm.logpdf(given, sums, sigma) for given, sums, sigma in sides if sigma])


def of_cells(problem, draws):
    logs = draws["log_scale"][:, None, None] + draws["area_effect"][:, :, None] + draws["column_effect"][:, None]
    shape, columns = 1 / (draws["cell_scatter"] ** 2 + 1e-8), []
    for figure, mean in zip(problem.data[0][2], np.exp(logs).reshape(len(logs), -1).T, strict=True):
        least, most = figure[:2] if isinstance(figure, tuple) else (figure, figure)
        if most is not None:
            counts = np.arange(least, most + 1)[:, None]
            columns.append(np.log(stats.nbinom.pmf(counts, shape, shape / (shape + mean)).sum(axis=0)))
    return np.transpose(columns)


def of_units(problem, pattern, spread, context, effects=None):
    """Return each unit's log likelihood under one draw."""
    rows, unlike, logs = np.array(problem.rows), spread**2 / (spread**2 + 0.04**2), []
    overall = rows.sum(axis=0) @ pattern / rows.sum()
    for unit in np.flatnonzero(rows.sum(axis=1)):
        own = pattern * (rows[unit] @ pattern / rows[unit].sum() / overall) ** (context * unlike)
        own = special.softmax(np.log(own) + (0 if effects is None else problem.x[unit] @ effects), axis=1)
        variance = sum(stats.multinomial.cov(size, p) for size, p in zip(rows[unit], own, strict=True))
        scale = variance + spread**2 * variance @ variance + (np.eye(len(overall)) - 1 / len(overall)) / 12
        student = stats.multivariate_t((rows[unit] @ own)[:-1], scale[:-1, :-1], df=1 / (1e-4 + unlike / 7))
        logs.append(student.logpdf(problem.columns[unit][:-1]))
    return logs


def of_survey(sticks, theta):
    logits = []
    for order, shares in zip(
        sticks.order, theta.reshape(len(theta), len(sticks.order), -1).swapaxes(0, 1), strict=True
    ):
        logits += [special.logit(shares[:, order[k]] / shares[:, order[k:]].sum(axis=1)) for k in range(len(order) - 1)]
    hit = special.expit(sticks.centre + np.linalg.solve(sticks.mixing, np.array(logits) - sticks.centre[:, None]).T)
    return of_counts([sticks.hits, sticks.trials - sticks.hits], np.stack([hit, 1 - hit], axis=1))


def pointwise_by_scipy(problem, draws):  # noqa: C901
    """Return the log likelihood with a row for each draw and a column for each observation, in any order."""
    theta = draws.get("theta")
    match problem:
        case dz.Partial() | dz.Sums():
            return of_source(problem, problem.faces, theta)
        case dz.Moments() if problem.counts is None:
            return of_source(problem, problem.faces, theta)
        case dz.Combined():
            return np.hstack([of_source(source, problem.faces, theta) for _, source in problem.sources])
        case dz.Hierarchical():
            return np.hstack([of_source(x, problem.faces, theta[:, at]) for at, (_, x) in enumerate(problem.groups)])
        case dz.Shares():
            return stats.norm.logpdf(np.array(problem.shares) / 100, theta, problem.sigma)
        case dz.UnknownFaces():
            return of_unknown_faces(problem, theta, draws["unseen"])
        case dz.Richness():
            return of_species(problem, theta)
        case dz.Binned() if problem.quantiles:
            levels = [0, *(level for level, _ in problem.quantiles), 1]
            return of_counts(np.round(problem.total * np.diff(levels)), theta)
        case dz.Groups():
            return of_counts(problem.counts, theta.reshape(len(theta), -1, len(problem.faces)))
        case dz.Counts() if problem.likelihood != "multinomial":
            # The paper's models take a throw as one success or failure for each face.
            return repeated(problem.counts, stats.bernoulli.logpmf(np.eye(theta.shape[1]), theta[:, None]).sum(axis=2))
        case dz.Counts() | dz.Tilted() | dz.Moments() | dz.Binned():
            return of_counts(problem.counts, theta)
        case dz.Margins():
            return of_margins(problem, draws["table"])
        case dz.Table():
            return of_cells(problem, draws)
        case dz.Ecological():
            given = [draws[name] for name in ("pattern", "spread", "context", "effects") if name in draws]
            return np.array([of_units(problem, *draw) for draw in zip(*given, strict=True)])
    return of_survey(problem.sticks, theta)

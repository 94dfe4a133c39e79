"""How a fit was run and whether to trust it, around its family's report."""

from typing import Any

from dicezoo.outcome import Outcome
from dicezoo.report.page import Page

FAILED = "DO NOT TRUST THESE NUMBERS: the sampler failed its diagnostics or its check."


def with_run(page: Page, outcome: Outcome[Any], warnings: bool) -> Page:
    cautions = [f"Warning: {warning}" for warning in outcome.warnings if warnings]
    return Page(page.title, [*[FAILED] * (not outcome.ok), *page.blocks, _run(outcome), *cautions])


def _run(outcome: Outcome[Any]) -> str:
    settings, found = outcome.settings, outcome.diagnostics
    if outcome.engine == "exact":
        return f"Exact posterior (seed {settings.seed})."
    return (
        f"MCMC, {settings.chains} x {settings.draws:,} draws (seed {settings.seed}): effective sample size at least "
        f"{found.ess_min:,.0f}, R-hat at most {found.rhat_max:.3f}, {found.divergences} divergences. {outcome.check}"
    )

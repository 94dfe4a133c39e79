"""Tell from headings and labels which parts of a table are the species, the sites and the counts."""

import re
from collections.abc import Sequence

from dicezoo.reading.detect.headings import in_words
from dicezoo.reading.labels import COUNT_NAMES

_SUFFIX = r"( ?(id|name|names|code|no|number|label))?"
_SPECIES = re.compile(
    r"(species|spp?|morphospecies|taxon|taxa|z?otus?|asvs?|feature|(scientific|latin|common|vernacular) ?name|"
    rf"binomial|word|lemma|kind|type|item|allele|haplotype|variant|strain|clonotype|especie|espèce|art){_SUFFIX}"
)
_TAXONOMY = re.compile(r"taxonomy|(consensus ?)?lineage|domain|kingdom|phylum|class|order|family|genus")
_SITES = re.compile(
    r"(sites?|location|locality|habitat|treatment|region|forest|lake|island|area|assemblage|community|group|"
    rf"(sampling |sample )?units?|plots?|samples?|station|quadrat|transect|trap|visit|occasion|event){_SUFFIX}"
)
_COUNTS = re.compile(
    r"abundances?|abund|(individual|read)s?( count)?|(number|no|num|n)( of)?( (individuals|ind|reads|seen))?|"
    r"total( count)?|quantity|times|occurrences|presence|present|catch"
)
_COVARIATES = re.compile(
    r"year|month|day|date|time|(decimal )?(lat|latitude|lon|long|longitude)|[xy]|elevation|altitude|depth|ph|"
    r"temperature|replicate|rep|block|num otus|confidence|rank"
)
_LIKE_A_SPECIES = re.compile(
    r"(?i:(z?otu|asv|sp|species|taxon)[ _.-]?\d+)|[0-9a-f]{32}|[ACGT]{40,}|"
    r"[A-Z][a-z]{2,}[ ._][a-z]{2,}(a|ae|i|um|[iu]s|[ae]ns)([ ._].*)?"
)
# Without a Latin ending, two words may as well be "North ridge" as "Red maple".
_TWO_WORDS = re.compile(r"[A-Z][a-z]{2,}[ ._][a-z]{3,}.*")
_LIKE_A_SITE = re.compile(r"(?i)(site|plot|sample|station|quadrat|unit|trap|transect)[ _.-]?(\d+|[a-z])\b.*")


def names_species(heading: object) -> bool:
    return bool(_SPECIES.fullmatch(in_words(heading)))


def names_taxonomy(heading: str) -> bool:
    return bool(_TAXONOMY.fullmatch(in_words(heading)))


def names_sites(heading: str) -> bool:
    return bool(_SITES.fullmatch(in_words(heading)))


def names_counts(heading: str) -> bool:
    return heading.casefold() in COUNT_NAMES or bool(_COUNTS.fullmatch(in_words(heading)))


def names_covariate(heading: str) -> bool:
    """Return whether the heading, such as "depth", describes the site or the record and is not that of a count."""
    without_unit = re.sub(r"\s*[(\[].*[)\]]$|(?<=\w{3})[ _.][a-z]{1,2}$", "", heading)
    return any(_COVARIATES.fullmatch(in_words(name)) for name in (heading, without_unit))


def likeness_to_species(labels: Sequence[str]) -> float:
    """Return 1 if all the labels look like species, -1 if all look like sites, and something between for a mixture."""
    some = labels[:500]
    forms = {_LIKE_A_SITE: -1, _LIKE_A_SPECIES: 1, _TWO_WORDS: 0.5}
    scores = [next((score for form, score in forms.items() if form.fullmatch(x)), 0) for x in some]
    return sum(scores) / max(len(some), 1)

"""Keep control characters in a label out of the files that dicezoo writes, where they are invalid or could mislead."""

import re

# These are the control codes but the line feed, the overrides of the text's direction, and what XML does not allow.
_CONTROLS = re.compile("[\0-\t\v-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def escape_controls(text: str) -> str:
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)

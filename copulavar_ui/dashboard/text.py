"""Users' text on a page."""

import re

_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Markdown that shows `text` as it is: no markup, maths, link, image or emoji."""
    # Streamlit finds links, emoji and arrows after it has removed backslashes, so those are broken up.
    unlinked = re.sub(r":(?=\S)|@|www(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==)", rf"\g<0>{_WORD_JOINER}", text, flags=re.I)
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(unlinked.split()))

"""Text as people mistype it, for hypothesis."""

from hypothesis import strategies as st

_COMMANDS = r"""
\frac \sqrt \left \right \middle \text \hat \sum \limits \over \choose \binom \mathbb \operatorname \color
\hspace \def \newcommand \underbrace \overset \substack \tag \big \not \hline \href \rule \genfrac \( \) \[ \]
"""
_PIECES = [
    *"$$$${{}}^^__&#%*`[]()|<>\\\\ \n1x-'~!", "$$", "**", "\\\\", "\n\n", "df$y", "$500", "<script>", "&#x0;",
    *"\ue000\ue001\ue002\ue003\ue004\ud800\x00", "ff", "![", "](", "<details>", "<img src=", "- ", "| a |",
    *_COMMANDS.split(), "²",
    *(rf"\{end}{{{name}}}" for end in ("begin", "end") for name in ("aligned", "cases", "array", "equation")),
]  # fmt: skip
_SOUP = st.lists(st.sampled_from(_PIECES) | st.characters(), max_size=12).map("".join)
TYPED = _SOUP | _SOUP.map("${}$".format) | _SOUP.map("$${}$$".format)

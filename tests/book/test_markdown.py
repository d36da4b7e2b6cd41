"""MyST as plain Markdown, a construct at a time."""

import pytest

from sitetools.markdown import Plain
from sitetools.references import References, Source, Target

BOOK = References(
    titles={"a/here": "Here", "b/there": "There", "api": "API"},
    targets={
        "sum": Target("a/here", "3.1"),
        "limit": Target("b/there", "Theorem 4.2"),
        "task": Target("a/here", "Exercise 3.2"),
        "api": Target("api", "API"),
    },
    sources={"nw": Source("Newey and West", "1987", ""), "a": Source("Andrews", "1991", "")},
)


@pytest.fixture
def plain():
    return Plain("a/here", BOOK, {"size": "5%", "p": "<0.001"})


@pytest.mark.parametrize(
    ("myst", "markdown"),
    [
        ("{glue:text}`size`, p {glue:text}`p`", "5%, p &lt;0.001"),
        ("{cite:t}`nw`", "Newey and West (1987)"),
        ("{cite:p}`{see}nw,a{p. 3}`", "(see Newey and West, 1987; Andrews, 1991, p. 3)"),
        ("$$\nx\n$$ (sum)\nBy {eq}`sum`", "$$\nx \\tag{3.1}\n$$\nBy (3.1)"),
        ("{prf:ref}`limit`", "[Theorem 4.2](../b/there.ipynb#limit)"),
        ("[its $T$](#limit)", "[its $T$](../b/there.ipynb#limit)"),
        ("[](../b/there.ipynb)", "[There](../b/there.ipynb)"),
        ("[the API](#api) and {func}`~harkit.ols`", "[the API](../api.ipynb#api) and `ols`"),
        ("[](../api.md), {doc}`/b/there`", "[API](../api.ipynb), [There](../b/there.ipynb)"),
        ("Size\n: How often\n  it errs.", "- **Size**<br>\n  How often\n  it errs."),
        ("```{note}\n$$\nx\n$$\n```", "> **Note**\n> \n> $$ x $$"),
        (
            "````{admonition} A map\n:class: dropdown\n| a |\n|---|\n````",
            "<details><summary><b>A map</b></summary>\n\n| a |\n|---|\n\n</details>\n",
        ),
        ("```{warning}\nMind.\n```", "> **Warning**\n> \n> Mind."),
        (
            "```{exercise} Add (easy)\n:label: task\nUse {eq}`sum`.\n```",
            '\f<a id="task"></a>\n\n### Exercise 3.2. Add (easy)\n\nUse (3.1).',
        ),
    ],
)
def test_myst_becomes_markdown(plain, myst, markdown):
    assert plain(myst) == markdown


@pytest.mark.parametrize(
    "text",
    ["$E[x](b)$", "`f[0](x)`", "```python\nf[0](x)\n```", "[a](https://a.org/b)", "[it](d/x.csv)"],
)
def test_the_rest_is_left_alone(plain, text):
    assert plain(text) == text


def test_an_unknown_role_stops_the_build(plain):
    with pytest.raises(ValueError, match="kbd"):
        plain("{kbd}`Esc`")

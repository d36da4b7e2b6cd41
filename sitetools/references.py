"""What a built book knows of its labels and citations, for use outside Sphinx."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pybtex.richtext import Text
from sphinx.environment import BuildEnvironment


class Target(NamedTuple):
    page: str  # as in _toc.yml
    name: str  # a heading, or a kind and a number: "Theorem 5.1"


class Source(NamedTuple):
    authors: str
    year: str
    entry: str  # as the bibliography gives it


@dataclass
class References:
    titles: dict[str, str]  # by page
    targets: dict[str, Target]  # by label
    sources: dict[str, Source]  # by BibTeX key

    @classmethod
    def of(cls, env: BuildEnvironment) -> "References":
        std, math, cite = (env.domaindata[domain] for domain in ("std", "math", "cite"))
        targets = {label: Target(page, "") for label, (page, _) in std["anonlabels"].items()}
        targets |= {label: Target(page, name) for label, (page, _, name) in std["labels"].items()}
        targets |= {label: Target(page, f"{n}") for label, (page, n) in math["objects"].items()}
        for page, kinds in env.toc_fignumbers.items():
            for kind, numbers in kinds.items():
                for label, parts in numbers.items():
                    number = ".".join(map(str, parts))
                    if kind == "displaymath":
                        targets[label.removeprefix("equation-")] = Target(page, number)
                    else:
                        targets[label] = Target(page, f"{kind.capitalize()} {number}")
        titles = {page: title.astext() for page, title in env.titles.items()}
        return cls(titles, targets, {c.key: _source(c) for c in cite["citations"]})

    def bibliography(self, keys: Iterable[str]) -> str:
        """Those works, as a Markdown list."""
        return "\n".join(
            f"- {source.entry}" for source in sorted(map(self.sources.__getitem__, keys))
        )


def _source(citation: Any) -> Source:
    people = citation.entry.persons.get("author") or citation.entry.persons["editor"]
    names = [str(Text.from_latex(" ".join(p.prelast_names + p.last_names))) for p in people]
    authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
    entry = citation.formatted_entry.text.render_as("text")
    return Source(authors, citation.entry.fields.get("year", "n.d."), entry)

"""MyST as the plain Markdown that JupyterLab shows."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from booktools.paths import ROOT
from sitetools.exercise_list import listing
from sitetools.references import References

BREAK = "\f"  # where a cell should be cut in two
SOLUTION = "#### Solution"

FENCE = re.compile(r"^(`{3,}|:{3,})(?:\{([\w:-]+)\})? *(.*)\n((?:.*\n)*?)\1 *$", re.MULTILINE)
OPTIONS = re.compile(r"(?::[\w-]+:.*\n)*")
TERM = re.compile(r"^(?![ :])(.+)\n\n?: +", re.MULTILINE)
FORMULA = re.compile(r"^```(?:.*\n)+?```|`[^`]+`|(\$\$[^$]+\$\$|\$[^$]+\$)", re.MULTILINE)
INLINE = re.compile(
    r"\{(?P<role>[a-z:]+)\}`(?P<content>[^`]+)`"
    r"|\$\$(?P<tex>(?:(?!\$\$).)*)\$\$(?: *\((?P<equation>[\w:-]+)\))?"
    r"|(?P<verbatim>``.+?``|`[^`]+`|\$[^$]+\$)"
    r"|^\((?P<label>[\w:-]+)\)= *$"
    r"|\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<url>[^()\s]+)\)",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Plain:
    """Converts the text of one page, and keeps the keys that it has `cited`."""

    page: str
    book: References
    glued: dict[str, str]
    cited: set[str] = field(default_factory=set)

    def __call__(self, myst: str) -> str:
        return "".join(self._blocks(myst))

    def _blocks(self, myst: str) -> Iterator[str]:
        end = 0
        for fence in FENCE.finditer(myst):
            yield self._inline(myst[end : fence.start()])
            yield self._directive(*fence.groups()[1:]) if fence[2] else fence[0]
            end = fence.end()
        yield self._inline(myst[end:])

    def _directive(self, name: str, title: str, content: str) -> str:
        body = OPTIONS.sub("", content, count=1).strip("\n")
        head = content.removesuffix("\n").removesuffix(body)
        options = dict(re.findall(r"^:([\w-]+): *(.*)", head, re.MULTILINE))
        label = options.get("label") or options.get("name", "")
        anchor = f'<a id="{label}"></a>\n\n' if label else ""
        kind = self.book.targets[label].name if "label" in options else name.capitalize()
        match name:
            case "code" | "code-block":
                return f"```{title}\n{body}\n```"
            case "math":
                return self._inline(f"$$\n{body}\n$$" + (f" ({label})" if label else ""))
            case "exercise":
                return f"{BREAK}{anchor}### {kind}. {self._inline(title)}\n\n{self(body)}"
            case "solution" | "solution-start":
                return f"{BREAK}{SOLUTION}{BREAK}{self(body)}"
            case "solution-end":
                return ""
            case "grid" | "div" | "container" | "card-carousel":
                return self(body)
            case "include":
                return self((ROOT / self.page).parent.joinpath(title).read_text(encoding="utf-8"))
            case "exercise-list":
                return self(listing(ROOT, title))
            case "bibliography":
                return self.book.bibliography(self.book.sources)
            case "eval-rst":
                names = re.findall(r"^\.\. auto\w+:: ([\w.]+)", content, re.MULTILINE)
                calls = "".join(f"\nhelp({name})" for name in names)
                return f"Python prints each entry:\n\n```python\nimport harkit\n{calls}\n```"
        titled = name in ("admonition", "card", "dropdown", "grid-item-card", "table")
        heading = title if titled else f"{kind} ({title})" if title else kind
        if "link" in options:
            heading = f"[{heading}]({'#' * (options.get('link-type') == 'ref')}{options['link']})"
        heading, body = self._inline(heading), self(body).replace(BREAK, "")
        if "dropdown" in (name, *options.get("class", "").split()):
            heading = re.sub(r"`([^`]+)`", r"<code>\1</code>", heading)
            return f"{anchor}<details><summary><b>{heading}</b></summary>\n\n{body}\n\n</details>\n"
        # JupyterLab would take the > that opens a line for part of the formula.
        body = FORMULA.sub(lambda found: " ".join(found[0].split()) if found[1] else found[0], body)
        return anchor + re.sub(r"^", "> ", f"**{heading}**\n\n{body}", flags=re.MULTILINE)

    def _inline(self, myst: str) -> str:
        return INLINE.sub(self._replace, TERM.sub(r"- **\1**<br>\n  ", myst))

    def _replace(self, found: re.Match[str]) -> str:
        if found["role"]:
            return self._role(found["role"], found["content"])
        if label := found["equation"]:
            tag = rf"\tag{{{self.book.targets[label].name}}}"
            return f"$${found['tex'].rstrip()} {tag}\n$$"
        if found["label"]:
            return f'{BREAK}<a id="{found["label"]}"></a>\n'
        return self._link(self._inline(found["text"]), found["url"]) if found["url"] else found[0]

    def _role(self, role: str, content: str) -> str:
        named = re.fullmatch(r"(.*?)\s*<([^<>]+)>", content, re.DOTALL)
        text, target = named.groups() if named else ("", content)
        match role.split(":"):
            case ["glue", *_]:
                return re.sub(r"[*_$<]", r"\\\g<0>", self.glued[content]).replace(r"\<", "&lt;")
            case ["cite", *style]:
                return self._cite(style, content)
            case ["eq"]:
                return f"({self.book.targets[target].name})"
            case ["ref" | "numref"] | ["prf", "ref"]:
                return self._link(text, f"#{target}")
            case ["doc" | "download"]:
                return self._link(text, target)
            case ["term" | "notebooks" | "wheel"]:
                return text or target
            case [*_, "attr" | "class" | "exc" | "func" | "meth" | "mod"]:
                return f"`{text or (target.split('.')[-1] if target[0] == '~' else target)}`"
        raise ValueError(f"{self.page}: teach sitetools/markdown.py the role {{{role}}}.")

    def _cite(self, style: list[str], content: str) -> str:
        cites = []
        for before, key, after in re.findall(r"(?:\{(.*?)\})?([\w:-]+)(?:\{(.*?)\})?", content):
            self.cited.add(key)
            authors, year, _ = self.book.sources[key]
            year += f", {after}" if after else ""
            forms = {"t": f"{authors} ({year})", "p": f"{authors}, {year}", "a": authors, "y": year}
            cites.append(f"{before} {forms[style[0][0] if style else 'p']}".strip())
        return f"({'; '.join(cites)})" if style in ([], ["p"], ["yearpar"]) else ", ".join(cites)

    def _link(self, text: str, url: str) -> str:
        """A link to a file, or to a page, which is a notebook whatever it was on the site."""
        folder = posixpath.dirname(self.page)
        path, _, label = url.partition("#")
        stem, suffix = posixpath.splitext(posixpath.normpath(posixpath.join(folder, path)))
        stem = stem.removeprefix("/")
        if "://" in url or suffix not in ("", ".ipynb", ".md"):
            return f"[{text or url}]({url})"
        if not path or stem not in self.book.titles:
            label = label or path
            page, name = self.book.targets.get(label, ("", f"`{label}`"))
        else:
            page, name = stem, self.book.titles[stem]
        if not page:
            return text or f"“{name}”"
        path = "" if page == self.page else posixpath.relpath(f"{page}.ipynb", folder)
        return f"[{text or name}]({path}{'#' * bool(label)}{label})"

"""Templates, and the policy under which a browser runs nothing but their own style and script."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hullmark.analyses import numbers
from hullmark.report import markup, messages, wording


@dataclass(frozen=True)
class Page:
    html: str
    policy: str
    """Its Content-Security-Policy. The page repeats it, so that it holds in a saved copy too."""


class Templates:
    """A package's `templates` folder. They can build on the report's own."""

    def __init__(self, package: str) -> None:
        self._loader = ChoiceLoader([PackageLoader(package), PackageLoader("hullmark.report")])
        self._environment = Environment(
            loader=self._loader,
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._environment.filters.update(
            name=markup.name,
            text=markup.text,
            isolated=markup.isolated,
            message=messages.plain,
            documentation=markup.documentation,
            listed=markup.listed,
            counted=numbers.counted,
            titled=wording.title,
        )
        self._asset = cache(self._read)

    def render(self, template: str, styles: str, script: str = "", /, **context: object) -> Page:
        """`styles` names one style sheet, or several with spaces between."""
        style = Markup().join(map(self._asset, ["base.css", *styles.split()]))
        code = self._asset(script) if script else Markup()
        policy = f"default-src 'none'; style-src {_digest(style)}; img-src data:; "
        policy += f"script-src {_digest(code)}; connect-src 'self'; " if code else ""
        policy += "base-uri 'none'; form-action 'self'"
        found = self._environment.get_template(template)
        return Page(found.render(context, style=style, code=code, policy=policy), policy)

    def _read(self, name: str) -> Markup:
        return Markup(self._loader.get_source(self._environment, name)[0])


render = Templates("hullmark.report").render


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"

"""Templates, and the policy under which a browser runs nothing but their own style and script."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hullmark.report import markup, messages, numbers, wording

_loader = ChoiceLoader(
    [PackageLoader("hullmark.report"), PackageLoader("hullmark", "web/templates")]
)
_templates = Environment(
    loader=_loader,
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    name=markup.name,
    isolated=markup.isolated,
    message=messages.plain,
    documentation=markup.documentation,
    listed=markup.listed,
    counted=numbers.counted,
    titled=wording.title,
)


@dataclass(frozen=True)
class Page:
    html: str
    policy: str
    """Its Content-Security-Policy. The page repeats it, so that it holds in a saved copy too."""


def render(template: str, styles: str, script: str = "", /, **context: object) -> Page:
    style, code = _asset("base.css") + _asset(styles), _asset(script) if script else Markup()
    policy = f"default-src 'none'; style-src {_digest(style)}; img-src data:; "
    policy += f"script-src {_digest(code)}; connect-src 'self'; " if code else ""
    policy += "base-uri 'none'; form-action 'self'"
    html = _templates.get_template(template).render(context, style=style, code=code, policy=policy)
    return Page(html, policy)


@cache
def _asset(name: str) -> Markup:
    return Markup(_loader.get_source(_templates, name)[0])


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"

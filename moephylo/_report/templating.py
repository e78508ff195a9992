"""The templates, styles and scripts from which the pages of runs and of sweeps are made."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

import jinja2

from moephylo._summary.references import references_in


def template_text(name: str, package: str = "moephylo._report") -> str:
    return (files(package) / "templates" / name).read_text(encoding="utf-8")


@cache
def template(name: str, package: str = "moephylo._report") -> jinja2.Template:
    """Compile a file of a package's templates/ folder. It escapes every value that it is given."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda included: template_text(included, package)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.from_string(template_text(name, package))


def policy_hash(text: str) -> str:
    """Return the hash by which a Content-Security-Policy allows one script or style sheet."""
    digest = hashlib.sha256(text.encode()).digest()
    return "sha256-" + base64.b64encode(digest).decode()


def page_frame(methods: str, *scripts: str) -> dict[str, object]:
    """Return the values that head.html and methods.html need, with the scripts joined in order."""
    style = template_text("page.css")
    script = "\n".join(map(template_text, [*scripts, "methods.js"]))
    return {
        "style": style,
        "script": script,
        "style_hash": policy_hash(style),
        "script_hash": policy_hash(script),
        "methods": methods,
        "references": references_in(methods),
    }

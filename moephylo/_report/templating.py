"""What the pages of runs and of sweeps are made with."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

import jinja2


def template_text(name: str, package: str = "moephylo._report") -> str:
    return (files(package) / "templates" / name).read_text(encoding="utf-8")


@cache
def template(name: str, package: str = "moephylo._report") -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.from_string(template_text(name, package))


def policy_hash(text: str) -> str:
    """How a Content-Security-Policy names the one script or style sheet that it allows."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

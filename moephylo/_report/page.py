"""report.html: one file that works offline."""

import base64
import hashlib
import json
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from moephylo._report.page_data import page_data
from moephylo._summary import wording
from moephylo._summary.findings import Findings
from moephylo._summary.labels import label_in_words

# They are joined into one script, in this order.
_SCRIPTS = ("common.js", "layout.js", "tree.js", "front.js", "tables.js", "main.js")


def report_html(findings: Findings) -> str:
    style, script = _source("page.css"), "\n".join(map(_source, _SCRIPTS))
    return template("page.html").render(
        findings=findings,
        record=findings.record,
        answers=wording.answers(findings),
        methods=wording.methods_paragraph(findings),
        objectives=[label_in_words(label) for label in findings.front.objectives],
        settings=_settings_in_words(findings.config),
        # Without "<", no name can end the script element that holds the data.
        data=json.dumps(page_data(findings), separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),
        style=style,
        script=script,
        style_hash=_policy_hash(style),
        script_hash=_policy_hash(script),
    )


def _source(name: str) -> str:
    return (files("moephylo._report") / "templates" / name).read_text(encoding="utf-8")


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.from_string(_source(name))


def _policy_hash(text: str) -> str:
    """How a Content-Security-Policy names the one script or style sheet that it allows."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _settings_in_words(config: Mapping[str, Any]) -> dict[str, str]:
    """All but those that have a place of their own on the page."""
    return {
        _key_in_words(name): _in_words(value)
        for name, value in config.items()
        if name not in ("data", "model", "seed") and value is not None
    }


def _key_in_words(key: str) -> str:
    return key.replace("_", " ")


def _in_words(setting: Any, spell_key: Callable[[str], str] = _key_in_words) -> str:
    if isinstance(setting, Mapping):
        details = ", ".join(
            f"{spell_key(key)}: "
            + _in_words(value, label_in_words if key == "weights" else _key_in_words)
            for key, value in setting.items()
            if key != "name" and value is not None
        )
        if "name" not in setting:
            return details or "defaults"
        return f"{setting['name']} ({details})" if details else str(setting["name"])
    if isinstance(setting, list | tuple):
        return ", ".join(map(_in_words, setting)) or "none"
    if isinstance(setting, bool):
        return "yes" if setting else "no"
    return str(setting)

"""What a scenario holds, as text for its digest, and the file format that it needs."""

from dataclasses import fields, is_dataclass
from typing import Any


def _is_used(value: object, field: Any) -> bool:
    return "format" not in field.metadata or getattr(value, field.name) != field.default


def content_text(value: Any) -> str:
    """Write a value as `repr` does, less the unused fields of later formats, so that those change no digest."""
    if is_dataclass(value):
        shown = (f for f in fields(value) if f.repr and _is_used(value, f))
        return f"{type(value).__name__}({', '.join(f'{f.name}={content_text(getattr(value, f.name))}' for f in shown)})"
    if isinstance(value, tuple):
        items = ", ".join(map(content_text, value))
        return f"({items},)" if len(value) == 1 else f"({items})"
    return repr(value)


def scenario_text(scenario: Any) -> str:
    parts = (getattr(scenario, f.name) for f in fields(scenario) if f.compare and _is_used(scenario, f))
    return f"[{', '.join(map(content_text, parts))}]"


def format_needed(value: Any) -> int:
    if is_dataclass(value):
        used = [f for f in fields(value) if f.compare and _is_used(value, f)]
        own = [f.metadata.get("format", 1) for f in used]
        return max([1, *own, *(format_needed(getattr(value, f.name)) for f in used)])
    return max(map(format_needed, value), default=1) if isinstance(value, tuple | list) else 1

"""Which of a hub's models are combined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...._messages import listing, quote, suggest, warn
from ....errors import InputError


@dataclass(frozen=True)
class Membership:
    """The models that are combined, each with the targets that it is limited to, or None for all."""

    targets: dict[str, frozenset[str] | None]

    def includes(self, model: str, target: str) -> bool:
        if model not in self.targets:
            return False
        own = self.targets[model]
        return own is None or not target or target in own

    def includes_any(self, model: str, targets: Sequence[str]) -> bool:
        """Tell whether a model is combined for one of some targets or, if none is named, at all."""
        return any(self.includes(model, target) for target in targets or [""])


def _metadata(folder: Path, model: str) -> dict[str, Any]:
    import yaml

    for suffix in (".yml", ".yaml"):
        file = folder / "model-metadata" / f"{model}{suffix}"
        if not file.is_file():
            continue
        try:
            content = next(yaml.safe_load_all(file.read_bytes()), None)
        except (yaml.YAMLError, ValueError, RecursionError, OSError) as error:
            raise InputError(
                f"{file} cannot be read ({quote(str(error))}). Correct it, or name its model in leave_out= "
                "(--leave-out)."
            ) from None
        return content if isinstance(content, dict) else {}
    return {}


def _designated(folder: Path, models: Sequence[str]) -> Membership:
    targets: dict[str, frozenset[str] | None] = {}
    unstated = []
    for model in models:
        metadata = _metadata(folder, model)
        is_designated = metadata.get("designated_model")
        own = metadata.get("designated_targets")
        if isinstance(own, str):
            own = [own]
        if not isinstance(is_designated, bool):
            unstated.append(model)
        elif is_designated and isinstance(own, list) and own:
            targets[model] = frozenset(name for name in own if isinstance(name, str))
        elif is_designated:
            targets[model] = None
    if not targets:
        raise InputError(
            f"No model has 'designated_model: true' in {folder / 'model-metadata'}. Leave out members= "
            "(--members), and name the models that are not to be combined in leave_out= (--leave-out)."
        )
    if unstated:
        warn(
            f"The hub's model-metadata does not say whether {listing(unstated)} are designated, so they are "
            "not combined."
        )
    return Membership(targets)


def choose_members(folder: Path, models: Sequence[str], members: str, leave_out: Sequence[str]) -> Membership:
    for name in leave_out:
        if name not in models:
            raise InputError(f"The hub has no model {quote(name)}. {suggest(name, models)}")
    kept = [model for model in models if model not in leave_out]
    if members == "designated":
        return _designated(folder, kept)
    return Membership(dict.fromkeys(kept))

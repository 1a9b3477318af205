"""Packs the service's `frames` package. The link to it is a plain file in a Windows checkout."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FRAMES = "hullmark_client/frames"


class Frames(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        own = Path(self.root, FRAMES)
        source = own if own.is_dir() else Path(self.root, "../service/hullmark/frames")
        if version != "editable":
            for module in source.resolve(strict=True).glob("*.py"):
                build_data["force_include"][str(module)] = f"{FRAMES}/{module.name}"

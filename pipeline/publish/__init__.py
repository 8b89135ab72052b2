"""Writing a checked plan to its folder."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.cache import file_sha256
from pipeline.publish.files import PRIVATE_PREFIXES, write_changes, write_tables
from pipeline.publish.folder import MANIFEST, check_destination, publish_folder
from pipeline.publish.manifest import build_manifest
from pipeline.publish.privacy import hide_homes
from pipeline.replan.summary import replan_lines
from pipeline.tables import Row, Tables

__all__ = ["Published", "build_manifest", "check_destination", "hide_homes", "publish"]


@dataclass(frozen=True)
class Published:
    folder: Path
    manifest: dict[str, Any]
    earlier_plan: Path | None  # where the plan that was in the folder is now


def publish(
    out: Path,
    exact: Tables,
    public: Tables | None,
    manifest: dict[str, Any],
    changes: list[Row] | None = None,
    add_documents: Callable[[Path], None] | None = None,
) -> Published:
    complete = dict(manifest)

    def write(folder: Path) -> None:
        write_tables(folder, exact, public)
        if changes is not None:
            write_changes(folder / "changes.parquet", changes)
        if add_documents:
            add_documents(folder)
        if changes is not None:
            summary = "\n".join(replan_lines(manifest, in_full=True))
            (folder / "changes.txt").write_text(summary + "\n", encoding="utf-8")
        complete["files"] = {
            file.name: {
                "sha256": file_sha256(file),
                "private": file.name.startswith(PRIVATE_PREFIXES),
            }
            for file in sorted(folder.iterdir())
        }
        text = json.dumps(complete, indent=2, ensure_ascii=False, allow_nan=False)
        (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")

    earlier_plan = publish_folder(out, write)
    return Published(out, complete, earlier_plan)

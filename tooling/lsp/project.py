"""Finds the scenarios that a file is part of, since an included file makes no sense alone."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from blendc.tooling.lsp.analysis import Analysis
from blendc.tooling.lsp.documents import Documents, identity

_MOST_FOLDERS = 1_000
"""How many folders of a workspace are searched for files that include an open one."""


class Project:
    def __init__(self, documents: Documents, folders: Iterable[str] = ()) -> None:
        self.documents = documents
        self._folders = list(folders)
        self._nearby: list[str] = []
        self._analyses: dict[str, Analysis] = {}

    def find_files(self) -> None:
        """Looks in the workspace, and in the folder of each open file and the one above it."""
        folders = {str(each) for path in self.documents.opened for each in Path(path).parents[:2]}
        for root in self._folders:
            folders.update(islice(_folders_under(root), _MOST_FOLDERS))
        self._nearby = sorted({path for folder in folders for path in _scenarios_in(folder)})

    def main_files(self, path: str) -> list[str]:
        """The files that reach this one and that no other includes, with the open ones first."""
        files = dict.fromkeys([*self.documents.opened, *self._nearby])
        included = {each for file in files for each in self.documents[file].includes}
        mains = [
            file
            for file in files
            if file not in included and self.documents[path] in self.documents.with_includes(file)
        ]
        return mains or [path]

    def analysis(self, path: str) -> Analysis:
        """That of the scenario in which the file is shown."""
        return self.analysis_of_main(self.main_files(path)[0])

    def analysis_of_main(self, main: str) -> Analysis:
        if main not in self._analyses or not self._analyses[main].is_current():
            self._analyses[main] = Analysis(main, self.documents)
        return self._analyses[main]

    def open_analyses(self) -> list[Analysis]:
        """One for each scenario that has an open file. All others are forgotten."""
        mains = dict.fromkeys(self.main_files(path)[0] for path in self.documents.opened)
        self._analyses = {main: self.analysis_of_main(main) for main in mains}
        return list(self._analyses.values())


def _folders_under(root: str) -> Iterator[str]:
    for folder, inner, _ in os.walk(root):
        inner[:] = sorted(x for x in inner if not x.startswith((".", "__", "node_modules")))
        yield folder


def _scenarios_in(folder: str) -> list[str]:
    try:
        return [identity(str(x)) for x in Path(folder).iterdir() if x.suffix.lower() == ".blend"]
    except OSError:
        return []

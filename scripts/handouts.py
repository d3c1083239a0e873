"""Derive the students' notebooks from the chapters: ``make handouts``."""

import shutil
from pathlib import Path

import nbformat

from scripts import chapters

NOTE = """These are the chapters of Reliability of Repairable Fleets, without the solutions.

They need the reliab package with its "book" extra, which brings JupyterLab and SymPy. They read
their records from that package. The folder data holds a copy for you to look at and change.
"""


def write(folder: Path) -> None:
    """Each solution gives way to one empty cell for the student's own."""
    shutil.copytree(chapters.ROOT / "data", folder / "data", dirs_exist_ok=True)
    (folder / "README.txt").write_text(NOTE)
    for path in chapters.CHAPTERS:
        notebook, cells, answering = chapters.read(path, chapters.CHAPTERS), [], False
        for cell in notebook.cells:
            solution = "solution" in cell.metadata.get("tags", [])
            if not solution:
                cells.append(cell)
            elif not answering:
                cells.append(nbformat.v4.new_code_cell("# Your answer", id=cell.id))
            answering = solution
        notebook.cells = cells
        nbformat.write(notebook, folder / path.name)


if __name__ == "__main__":
    write(chapters.ROOT / "_build/handouts")
    print("The handouts are in _build/handouts")

"""Finds the packages, so that a new folder needs no listing. The other settings are in pyproject.toml."""

import compileall
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.editable_wheel import editable_wheel

# api/ installs as dicezoo itself, and every other top-level package installs inside it.
FOLDERS = {
    "dicezoo" if folder == "api" else f"dicezoo.{folder}": folder
    for folder in sorted(file.parent.name for file in Path().glob("*/__init__.py"))
}
PACKAGES = [*FOLDERS, *(f"{name}.{inner}" for name, folder in FOLDERS.items() for inner in find_packages(folder))]


class WithBytecode(editable_wheel):
    """uv compiles all but the tree of links, which would slow every start where Python may write no bytecode."""

    def run(self) -> None:
        super().run()
        compileall.compile_dir("build", quiet=2)


setup(packages=PACKAGES, package_dir=FOLDERS, cmdclass={"editable_wheel": WithBytecode})

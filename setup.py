"""All the settings are in pyproject.toml."""

import compileall

from setuptools import setup
from setuptools.command.editable_wheel import editable_wheel


class WithBytecode(editable_wheel):
    """uv compiles all but the tree of links, which would slow every start where Python may write no bytecode."""

    def run(self) -> None:
        super().run()
        compileall.compile_dir("build", quiet=2)


setup(cmdclass={"editable_wheel": WithBytecode})

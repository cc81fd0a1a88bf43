"""The source folders sit at the top level, but install under the one package `blendc`."""

from pathlib import Path

from setuptools import setup

FOLDERS = ("cli", "compiler", "dsl", "grammar", "models", "report", "runner", "tooling")

setup(
    package_dir={"blendc": "api"} | {f"blendc.{folder}": folder for folder in FOLDERS},
    packages=[
        "blendc",
        *(
            ".".join(("blendc", *marker.parent.parts))
            for folder in FOLDERS
            for marker in sorted(Path(folder).rglob("__init__.py"))
        ),
    ],
)

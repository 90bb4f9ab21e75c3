"""What the readers of paths share."""

import re
from pathlib import Path

from pyspark.sql import DataFrameReader, SparkSession

from sanitizers.errors import InputError


class NotForSparkError(InputError):
    """The local engine may well read it."""


def unsupported(label: str, cause: str) -> InputError:
    return NotForSparkError(
        f"{label} {cause}, so Spark cannot read it as the local engine does. Leave out --engine "
        "spark, or load it with Spark yourself and give the DataFrame to audit.check."
    )


def spark_path(path: Path, label: str) -> str:
    """Means this one path to Spark, whatever its default file system."""
    if path.is_file() and (path.name[0] in "._" or path.name.endswith("._COPYING_")):
        raise unsupported(label, "has the name of a hidden or unfinished file")
    if ":" in path.name:
        raise unsupported(label, "has a colon in its name")
    return "file://" + re.sub(r"[][{}*?\\]", r"\\\g<0>", path.as_posix())


def strict_reader(session: SparkSession) -> DataFrameReader:
    """A cluster may be set to pass over damaged or vanished files in silence."""
    return session.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)

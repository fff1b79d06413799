"""Models and results as pandas data frames."""

from typing import TYPE_CHECKING, Any

from knockon.errors import require
from knockon.model.model import Model
from knockon.results import Exportable, Result, rows_of
from knockon.views.entity_columns import model_columns

if TYPE_CHECKING:
    import pandas as pd


def frame_of(subject: Exportable) -> "pd.DataFrame":
    """A result's rows, or a model's entities. A number that is absent is NaN."""
    require("pandas", "tables")
    import pandas as pd

    if isinstance(subject, Model):
        columns = model_columns(subject)
        return pd.DataFrame(
            {
                title: pd.Series(
                    list[Any](column.values), dtype=object if column.type is str else column.type
                )
                for title, column in columns.items()
            }
        )
    assert isinstance(subject, Result)
    table = rows_of(subject)
    return pd.DataFrame([tuple(row) for row in table.rows], columns=list(table.columns))

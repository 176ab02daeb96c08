"""One way for every result to print, in a terminal and in a notebook."""

from html import escape

Row = tuple[str, object, str]
MEANINGS = {  # of the names that runs and solutions share
    "mean_size": "mean avalanche size",
    "size_per_drive": "the same, divided by the drive",
    "p_c": "density of critical sites",
    "g": "density of driven sites",
    "z_act": "mean energy of a toppling site",
    "mean_z": "mean energy of a site",
}


class Report:
    """A result that prints as a title over rows of name, value and meaning."""

    def _summary(self) -> tuple[str, list[Row]]:
        raise NotImplementedError

    def _rows(self, *names: str, **wording: str) -> list[Row]:
        return [(name, getattr(self, name), (MEANINGS | wording).get(name, "")) for name in names]

    def _cells(self) -> tuple[str, list[tuple[str, str, str]]]:
        title, rows = self._summary()
        return title, [
            (name, f"{value:.6g}" if isinstance(value, float) else str(value), meaning)
            for name, value, meaning in rows
        ]

    def __repr__(self) -> str:
        title, rows = self._cells()
        names, values = (max(len(row[column]) for row in rows) for column in (0, 1))
        lines = [f"  {name:{names}}  {value:{values}}  {meaning}" for name, value, meaning in rows]
        return "\n".join([title, *lines])

    def _repr_html_(self) -> str:
        title, rows = self._cells()
        cell = '<td style="text-align: left">{}</td>'.format
        body = "".join(
            f"<tr>{cell(f'<code>{escape(name)}</code>')}{cell(escape(value))}"
            f"{cell(escape(meaning))}</tr>"
            for name, value, meaning in rows
        )
        return (
            '<table class="soc-report"><caption style="caption-side: top; text-align: left">'
            f"{escape(title)}</caption><tbody>{body}</tbody></table>"
        )

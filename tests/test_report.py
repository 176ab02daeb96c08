from solvable_soc._report import Report


class Awkward(Report):
    def _summary(self):
        return "<title>", [("<name>", "<value>", "<meaning> & more"), ("pi", 3.14159265, "a float")]


def test_text_lines_up_in_columns():
    assert repr(Awkward()).splitlines() == [
        "<title>",
        "  <name>  <value>  <meaning> & more",
        "  pi      3.14159  a float",
    ]


def test_html_escapes_every_part():
    html = Awkward()._repr_html_()
    for part in "title", "name", "value", "meaning":
        assert f"&lt;{part}&gt;" in html
        assert f"<{part}>" not in html
    assert "&amp; more" in html

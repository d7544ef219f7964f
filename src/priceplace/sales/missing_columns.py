"""What to do about a column that a table lacks. A header is offered only if its cells fit."""

from difflib import SequenceMatcher

from priceplace.errors import InputError, some
from priceplace.sales import layouts
from priceplace.sales.reading.headers import Layout, key_of, names_of, plain
from priceplace.sales.reading.shapes import DATES, EXPORT_FLAT_LINES, NUMBERS, TEXT, content_of
from priceplace.sales.reading.sheet import Sheet

_ALIKE = 0.65
_WIDE = 8  # columns of numbers


def require_columns(sheet: Sheet, layout: Layout, found: dict[str, str]) -> list[str]:
    """Also warns of a header that is much like a column which the table does without."""
    has = {*found, *["unit_price"] * ("line_total" in found)}
    free = [own for own in sheet.single_headers if own not in found.values()]
    if lacking := [own for own in layout.required if own not in (*has, *layout.may_lack)]:
        contents = {header: content_of(sheet, header) for header in free}
        fixes = " ".join(_fix(sheet, layout, column, contents) for column in lacking)
        if "product" in lacking and "date" in found and TEXT not in contents.values():
            fixes = (
                f"If it has a column for each product, no key helps. {EXPORT_FLAT_LINES} {fixes}"
            )
        raise InputError(
            f"{sheet.name}: no {' or '.join(map(repr, lacking))} column among "
            f"{some((own[:30] for own in sheet.headers), 12)}. {_cause(sheet, contents) or fixes}"
        )
    return [
        f"{sheet.name}: no {column!r} column was found. If there is one, set "
        f"{key_of(layout, column)} to your header for it, perhaps {likely[0]!r}."
        for column in layout.may_lack
        if column not in has and (likely := _likeliest(layout, column, free, 1))
    ]


def _cause(sheet: Sheet, contents: dict[str, str | None]) -> str | None:
    """One that no key can mend."""
    numbers = [header for header, content in contents.items() if content == NUMBERS]
    if len(numbers) >= _WIDE and {DATES, TEXT}.isdisjoint(contents.values()):
        return (
            "A table with a column for each day or week needs dates as its headers, such as "
            f"2025-03-10 in place of {numbers[0]!r}, and a column of prices."
        )
    first = Sheet.of_frame(sheet.name, sheet.cells.iloc[:, :1])
    if first.headers == ("",) and content_of(first, "") in (TEXT, DATES):
        return (
            f"Its first column has no header in line {sheet.cells.index[0] - 1}, as when the "
            "headers take several rows. Type one there, such as product."
        )
    return None


def _fix(sheet: Sheet, layout: Layout, column: str, contents: dict[str, str | None]) -> str:
    wanted = DATES if column in layouts.DATES else TEXT if column in layouts.TEXT else NUMBERS
    fitting = [header for header, content in contents.items() if content == wanted]
    numbers = [header for header, content in contents.items() if content == NUMBERS]
    likely = _likeliest(layout, column, fitting + numbers * (wanted != NUMBERS), _ALIKE)
    if not (likely := likely or fitting or numbers * (wanted == TEXT)) and len(sheet.cells):
        return f"No other column holds {wanted}, so add {column}, or export it too."
    total = ", or data.columns.line_total for a line's total" * (column == "unit_price")
    perhaps = f", perhaps {' or '.join(repr(own[:60]) for own in likely[:3])}" * bool(likely)
    return f"Set {key_of(layout, column)} to your header for it{total}{perhaps}."


def _likeliest(layout: Layout, column: str, headers: list[str], least: float) -> list[str]:
    """By how alike each is spelled to one of the column's names, plus 1 if it contains that."""
    names = names_of(layout.kind, column)

    def likeness(header: str) -> float:
        text = plain(header)[:60]
        return max(
            SequenceMatcher(None, text, name).ratio() + (len(name) > 2 and name in text)
            for name in names
        )

    return [own for own in sorted(headers, key=likeness, reverse=True) if likeness(own) > least]

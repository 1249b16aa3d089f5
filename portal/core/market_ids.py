import re


def identifier(text: str) -> str:
    """An id, the same whether or not a spreadsheet dropped its leading zeros or added decimals."""
    if found := re.fullmatch(r"(\d{1,40})(?:[.,]0{1,2})?", text, re.ASCII):
        return str(int(found[1]))
    if not re.fullmatch(r"[A-Za-z][\w-]{0,39}", text, re.ASCII):
        raise ValueError("is not an ID. Use digits with no separators; in a spreadsheet, format the column as text.")
    return text.upper()

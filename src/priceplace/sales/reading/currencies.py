"""Whether two signs or codes may be of one currency."""

from collections.abc import Iterable

_CODES = {
    "$": "USD CAD AUD NZD SGD HKD MXN TWD ARS CLP COP BRL",
    "US$": "USD",
    **dict.fromkeys(("A$", "AU$"), "AUD"),
    **dict.fromkeys(("C$", "CA$"), "CAD"),
    **{"NZ$": "NZD", "S$": "SGD", "HK$": "HKD", "R$": "BRL", "MX$": "MXN", "NT$": "TWD"},
    **{"€": "EUR", "£": "GBP", "¥": "JPY CNY", "₹": "INR", "₺": "TRY", "TL": "TRY", "₽": "RUB"},
    **{"₩": "KRW", "₪": "ILS", "₫": "VND", "฿": "THB", "₱": "PHP", "RP": "IDR", "RM": "MYR"},
    **{"ZŁ": "PLN", "KR": "SEK NOK DKK ISK", "KČ": "CZK", "FT": "HUF", "FR": "CHF", "LEI": "RON"},
    "RMB": "CNY",
}
_CODES |= {code: code for code in " ".join([*_CODES.values(), "AED SAR ZAR NGN EGP"]).split()}


def _codes(sign: str) -> set[str]:
    return set(_CODES.get(sign.upper().rstrip("."), sign.upper()).split())


def is_currency(sign: str) -> bool:
    """Unlike `PCS`, which may also stand beside a number."""
    return sign.upper().rstrip(".") in _CODES


def are_one_currency(signs: Iterable[str]) -> bool:
    codes = [_codes(sign) for sign in signs]
    return len(codes) < 2 or bool(set.intersection(*codes))

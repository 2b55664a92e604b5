"""The likeliest legacy code page, from as little as one short label.

Each page is charged for the surprise of the words that it makes of the bytes. General detectors need
sentences, and a table often has only a few names.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import pairwise

_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PLAIN_SYLLABLE = re.compile(
    "[^\u1101\u1104\u1108\u110a\u110d][^\u1164\u116b\u1170][\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
"""Decomposed: no doubled consonant first, no rare vowel, and one of the six usual endings or none."""
_SIGNS = "°µ±²³×·–—‘’“”„«»€£¥©®™§¡¿ºª½¼¾‰…†‡•№´\xa0"
_WITHIN_WORDS = "°µ×·–—’´\xa0"
_LETTER, _IDEOGRAPH, _ODD = 3.0, 7.0, 7.0
"""Costs, roughly the logarithm of how many characters of the kind there are to choose from."""
_MOST_BYTES, _MOST_WORDS = 2**20, 500
"""More text would not change the guess."""
_CLOSE, _ENOUGH_TO_DETECT = 4.0, 40
"""Pages within about one letter's cost are a tie, which a general detector can break given so many bytes."""
_SCRIPTS = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "gb18030": "simplified Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp950": "traditional Chinese",
}


def code_page(data: bytes) -> str:
    """Only labels and headers depend on the guess."""
    lines = dict.fromkeys(line for line in data[:_MOST_BYTES].splitlines() if not line.isascii())
    cells = dict.fromkeys(cell for line in lines for cell in re.split(rb"[\t,;]", line) if not cell.isascii())
    sample = b"\n".join(cell[:1000] for cell in list(cells)[:_MOST_WORDS])
    costs = {page: _cost(sample, page) for page in _PAGES}
    best = min(costs, key=costs.__getitem__)
    close = [page for page, cost in costs.items() if cost < costs[best] + _CLOSE]
    if best == "cp1252" or len(close) == 1 or sum(byte > 127 for byte in sample) < _ENOUGH_TO_DETECT:
        return best
    from charset_normalizer import from_bytes

    detected = from_bytes(sample, cp_isolation=close).best()
    return detected.encoding if detected else best


def guess_remark(page: str) -> str:
    return f"the code page is a guess, {_SCRIPTS.get(page, 'legacy')} {page} (if wrong, give --encoding)"


def _cost(sample: bytes, page: str) -> float:
    rarity, cost_of = _PAGES[page]
    words = [word for word in _WORD.findall(sample.decode(page, "replace")) if not word.isascii()]
    return rarity + sum(cost_of(word) + 3 * _ODD * word.count("\ufffd") for word in words)


def _spelling(word: str) -> float:
    """What all alphabets share: signs stand at the edges of words, and capitals at their start."""
    foreign = [each for each in word if not each.isascii()]
    odd = sum(not each.isalpha() and each not in _SIGNS for each in foreign)
    odd += sum(each in _SIGNS and each not in _WITHIN_WORDS for each in word[1:-1])
    odd += sum(
        first.islower() and second.isupper() and first not in _SIGNS and not (first + second).isascii()
        for first, second in pairwise(word)
    )
    return _LETTER * len(foreign) + _ODD * odd


def _latin(usual: str, word: str) -> float:
    """Accented letters stand among plain ones."""
    letters = [each for each in word if not each.isascii() and each not in _SIGNS]
    runs = re.findall(r"[^\x00-\x7f]{2,}", word)
    crowded = sum(len(run) - 2 for run in runs) + (word in runs)
    # A sign that opens or closes a long word is more often a letter of another page.
    misplaced = len(word) > 3 and (word[0] in "¥³¹" or word[-1] in "£¥¹¼½¾")
    return (
        _spelling(word)
        + _ODD * (crowded + misplaced)
        + 3 * sum(each.lower() not in usual for each in letters)
    )


def _alphabet(vowels: str, consonants: str, word: str) -> float:
    """Cyrillic and Greek words hold no Latin letters and few capitals, and can be pronounced."""
    letters = [each for each in word if each.isalpha() and each not in _SIGNS]
    mixed = sum(first.isascii() != second.isascii() for first, second in pairwise(letters))
    foreign = [each.lower() for each in letters if not each.isascii()]
    rare = sum(each not in vowels + consonants for each in foreign)
    unspoken = len(foreign) > 1 and set(vowels).isdisjoint(foreign)
    signs = sum(not each.isalpha() or each in _SIGNS for each in word) if foreign else 0
    capitals = sum(map(str.isupper, letters[1:])) * (1 if word.isupper() else 3)
    return _spelling(word) + _ODD * (mixed + unspoken) + 3 * (rare + signs) + capitals - len(foreign) / 2


def _ideographs(page: str, common: str, lowest_second: int, word: str) -> float:
    """Each standard puts its everyday characters under a few first bytes: `common`, as ranges."""
    firsts = re.compile(f"[{common}]")
    cost = sum(first.isascii() != second.isascii() for first, second in pairwise(word)) * _LETTER
    for code in (each.encode(page, "replace") for each in word if not each.isascii()):
        is_common = len(code) == 2 and firsts.match(chr(code[0])) and code[1] >= lowest_second
        cost += _IDEOGRAPH if is_common else _IDEOGRAPH + _ODD
    return cost


def _korean(word: str) -> float:
    """Hangul shares its bytes with common Chinese, but real words keep to the plain syllables."""
    syllables = [unicodedata.normalize("NFD", each) for each in word if "가" <= each <= "힣"]
    surprise = sum(-1.5 if _PLAIN_SYLLABLE.fullmatch(each) else 2.5 for each in syllables)
    return _ideographs("cp949", "\xa1\xb0-\xc8", 0xA1, word) + surprise


_PAGES: dict[str, tuple[float, Callable[[str], float]]] = {
    "cp1252": (0, partial(_latin, "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœšžðþ")),
    "cp1250": (2, partial(_latin, "áäâăąćčçďéěęíîłľĺńňóôöőřśšşťţúůüűźżžđß")),
    "cp1254": (3.5, partial(_latin, "âçğıi̇öşü")),
    "cp1251": (3, partial(_alphabet, "аеиіоуыя", "бвгджзйклмнпрстчшь")),
    "cp1253": (4, partial(_alphabet, "αάεέηήιίοόυύωώ", "γδθκλμνπρσςτχ")),
    "gb18030": (3, partial(_ideographs, "gb18030", "\xa1-\xa3\xb0-\xd7", 0xA1)),
    "cp932": (3, partial(_ideographs, "cp932", "\x81-\x83\x88-\x98", 0x40)),
    "cp949": (5.2, _korean),
    "cp950": (5, partial(_ideographs, "cp950", "\xa1\xa4-\xc6", 0x40)),
}
"""How rare each page is, and the cost of a word in it."""

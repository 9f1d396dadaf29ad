"""Any text as ASCII that pdfLaTeX prints as that text."""

# ruff: noqa: RUF001, SIM905
import re
import unicodedata

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma
sigma tau upsilon varphi chi psi omega""".split()
_MATH = {
    **{chr(0x3B1 + place): name if name == "o" else f"\\{name}" for place, name in enumerate(_GREEK)},
    **{letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{"Λ": r"\Lambda", "ϵ": r"\epsilon", "ϑ": r"\vartheta", "ϕ": r"\phi", "ϖ": r"\varpi", "ϱ": r"\varrho"},
    **{"±": r"\pm", "×": r"\times", "·": r"\cdot", "−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"},
    **{"≈": r"\approx", "∞": r"\infty", "→": r"\rightarrow", "←": r"\leftarrow", "°": r"^\circ", "′": "'"},
    **{digit: f"^{value}" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{digit: f"_{value}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # Bare, these would be options of the preceding \\, or join into ligatures.
    **{character: f"{{{character}}}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{'"': "''", "“": "{``}", "”": "''", "‘": "{`}", "’": "'", "†": r"\dag{}"},
    **{"–": r"\textendash{}", "—": r"\textemdash{}"},
    **{c: f"\\{name}{{}}" for c, name in zip("ßøØæÆœŒłŁı", "ss o O ae AE oe OE l L i".split(), strict=True)},
    # TeX has no commands for the Greek capitals that look like Latin ones.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    **{character: f"${formula}$" for character, formula in _MATH.items()},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escape(text: str) -> str:
    r"""Greek letters and common symbols become mathematics.

    >>> print(escape("β-GWO, 5% Lévy"))
    $\beta$-GWO, 5\% L\'{e}vy
    """
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if (
        letter.isalpha()
        and (letter.isascii() or letter in _SPECIAL)
        and len(marks) == 1
        and marks[0] in _ACCENTS
    ):
        if letter not in _MATH:
            return f"\\{_ACCENTS[marks[0]]}{{{_character(letter)}}}"
        if marks[0] == "\u0301":
            return rf"$\acute{{{_MATH[letter]}}}$"
    if (plain := unicodedata.normalize("NFKC", character)) != character:  # Such as the micro sign.
        return "".join(map(_character, plain))
    # pdfLaTeX stops at a character that its fonts lack.
    return f"(U+{ord(character):04X})"

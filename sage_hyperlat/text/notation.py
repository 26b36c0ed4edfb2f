"""Names of lattices, such as ``U(8,2) + 2A1``, in ASCII, Unicode or LaTeX. Nothing is evaluated."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from ..errors import NotationError
from ..forms.gluing import HYPERBOLIC_PLANE
from ..forms.roots import dynkin_gram
from ..linear.matrices import Matrix, Rows, determinant, direct_sum, rescale, scaled_inverse
from .limits import MAX_DIGITS, check_nesting, check_rank, check_size, excerpt, read_integer, too_many_digits
from .pieces import glued_root_lattice, leech_lattice, nikulin_lattice
from .validation import checked_gram

_SUPERSCRIPTS = re.compile(r"\^?(?:[⊕⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|⁺)")
_SYMBOLS = str.maketrans(
    {**dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("⊕⨁⊥⟂", "+"), **dict.fromkeys("⟨〈‹", "<"),
     **dict.fromkeys("⟩〉›", ">"), **dict.fromkeys("·×⋅∗∨", "*"), **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")}
)  # fmt: skip
_LATEX = [
    (r"\^\s*(\{?)\s*\\oplus", r"^\1"),
    (r"\\(?:big)?oplus|\\perp", "+"),
    (r"\\(?:vee|ast|star)(?![A-Za-z])", "*"),
    (r"(?:\\Lambda|Λ)\s*_?\s*\{?24\}?", " Leech "),
    (r"\\langle", "<"),
    (r"\\rangle", ">"),
    (r"\\cdot|\\times", "*"),
    (r"\\(?:left|right|math[a-z]+|text(?:rm|bf)?|operatorname|q?quad)(?![A-Za-z])|\\[,;:! ()\[\]]|[${}~]", " "),
]
_TOKEN = re.compile(r"[0-9]+|[A-Za-z]+|\S")
_PIECES = "U, U(n), U(n,k), An, Dn, E6, E7, E8, E10, N, K3, Leech, [m], <m>, diag(a,b,...), I(p,q) and II(p,q)"
_ROOT_LATTICE = re.compile(r"([ADE])([0-9]+)")
_TWISTED_ROOTS = re.compile(r"(?:[AD][0-9]+|E[678]|Leech)(?:\^[*+][0-9]*)?\(-")


class NamedGram(NamedTuple):
    gram: Matrix
    name: str | None


def plain_characters(text: str) -> str:
    """ASCII for the characters that typography puts in its place."""
    if text.isascii():
        return text.replace("\x1a", "")
    text = re.sub(r"\^(\{?)\s*⊕", r"^\1", text)
    text = _SUPERSCRIPTS.sub(lambda match: "^" + match.group().lstrip("^⊕"), text)
    return unicodedata.normalize("NFKC", text).translate(_SYMBOLS)


def _plane(n: int, k: int) -> NamedGram:
    return NamedGram(((0, n), (n, 2 * k)), f"U({n},{k})" if k else f"U({n})")


def _diagonal(entries: list[int]) -> NamedGram:
    return NamedGram(direct_sum(*(((m,),) for m in entries)), " + ".join(f"[{m}]" for m in entries))


def _unimodular(kind: str, positive: int, negative: int) -> NamedGram:
    check_rank(positive + negative)
    if kind == "I":
        return NamedGram(_diagonal([1] * positive + [-1] * negative).gram, f"I({positive},{negative})")
    if (positive - negative) % 8:
        raise NotationError(f"there is no lattice II({positive},{negative}): the two must agree modulo 8")
    e8 = rescale(1 if negative > positive else -1, dynkin_gram("E", 8))
    blocks = [HYPERBOLIC_PLANE] * min(positive, negative) + [e8] * (abs(positive - negative) // 8)
    return NamedGram(direct_sum(*blocks), f"II({positive},{negative})")


def _root_lattice(letter: str, n: int) -> NamedGram:
    if (letter, n) == ("E", 10):
        return NamedGram(_unimodular("II", 1, 9).gram, "E10")
    if n < (2 if letter == "D" else 1) or (letter == "E" and n not in (6, 7, 8)):
        raise NotationError(f"there is no root lattice {letter}{check_rank(n)}. The pieces are {_PIECES}.")
    return NamedGram(dynkin_gram(letter, check_rank(n)), f"{letter}{n}")


def matrix_literal(rows: Rows) -> str:
    return "[" + ",".join("[" + ",".join(map(str, row)) + "]" for row in rows) + "]"


def grouped(name: str) -> str:
    """The name, in brackets if a factor could not be attached to it."""
    return f"({name})" if " + " in name or name[0].isdigit() else name


class _Parser:
    """sum = term {"+" term};  term = [count ["*"]] piece {"(" integer ")" | "[" integer "]" | "^" count | "^*"}.

    A root lattice may be followed by a gluing, "^+" [count].
    """

    def __init__(self, text: str, positive_roots: bool) -> None:
        self.text, self.root_sign = text, -1 if positive_roots else 1
        text = plain_characters(text)
        for pattern, replacement in _LATEX:
            text = re.sub(pattern, replacement, text)
        self.tokens = _TOKEN.finditer(text.replace("_", " "))
        self.token = ""
        self.advance()

    def advance(self) -> str:
        match = next(self.tokens, None)
        previous, self.token = self.token, match.group() if match else ""
        return previous

    def take(self, token: str) -> bool:
        return self.token == token and bool(self.advance())

    def unexpected(self, wanted: str) -> NotationError:
        found = excerpt(self.token) if self.token else "the end"
        return NotationError(
            f"cannot read {excerpt(self.text.strip())} as a lattice: found {found} instead of {wanted}"
        )

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected(repr(token))

    def at_number(self) -> bool:
        return self.token.isascii() and self.token.isdigit()

    def count(self) -> int:
        if not self.at_number():
            raise self.unexpected("a whole number")
        return read_integer(self.advance())

    def integer(self) -> int:
        sign = -1 if self.take("-") else 1
        value = self.count()
        if self.take("^"):
            exponent = self.count()
            if (value.bit_length() - 1) * exponent > 4 * MAX_DIGITS:
                raise too_many_digits()
            value = check_size(value**exponent)
        return sign * value

    def integers(self, closing: str) -> list[int]:
        values = [self.integer()]
        while self.take(","):
            values.append(self.integer())
            check_rank(len(values))
        self.expect(closing)
        return values

    def sum(self, depth: int) -> NamedGram:
        check_nesting(depth)
        terms = [self.term(depth)]
        rank = len(terms[0].gram)
        while self.take("+"):
            terms.append(self.term(depth))
            rank = check_rank(rank + max(len(terms[-1].gram), 1))
        return NamedGram(direct_sum(*(term.gram for term in terms)), " + ".join(str(term.name) for term in terms))

    def term(self, depth: int) -> NamedGram:
        copies = 1
        if self.at_number():
            copies = self.count()
            self.take("*")
        is_root_lattice = self.token.upper() in ("A", "D", "E", "LEECH")
        gram, name = self.piece(depth)
        factor, denominator = self.root_sign if is_root_lattice and name != "E10" else 1, 1
        while self.token in ("(", "[", "^", "*"):
            if (mark := self.advance()) in "([":
                factor = check_size(factor * self.integer())
                self.expect(")" if mark == "(" else "]")
            elif mark == "^" and self.take("+"):
                gram, name = self.glued(str(name))
            elif mark == "*" or self.take("*"):
                if abs(factor) != 1 or denominator != 1 or not determinant(gram):
                    raise NotationError(f"cannot read {excerpt(self.text.strip())}: write a dual first, as in D4^*(2)")
                (gram, denominator), name = scaled_inverse(gram), f"{grouped(str(name))}^*"
            else:
                copies = check_rank(copies * self.count())
        if factor % denominator:
            raise NotationError(f"{excerpt(str(name))} is not integral. Scale it by a multiple of {denominator}.")
        largest = max((abs(entry) for row in gram for entry in row), default=1)
        check_size(factor * largest)
        check_rank(copies * max(len(gram), 1))
        if copies == 0:
            raise NotationError(f"cannot read {excerpt(self.text.strip())}: a piece is taken 0 times; leave it out")
        if copies > 1 and str(name).startswith("[[") and " + " not in str(name):
            raise NotationError(
                f"cannot read {excerpt(self.text.strip())}: a number beside a matrix could scale it or repeat it. "
                "Write out the matrix that you mean."
            )
        name = str(name) if factor == 1 else f"{grouped(str(name))}({factor})"
        return NamedGram(
            direct_sum(*[rescale(factor // denominator, gram)] * copies),
            name if copies == 1 else f"{copies}{grouped(name)}",
        )

    def glued(self, name: str) -> NamedGram:
        index = self.count() if self.at_number() else None
        if not (match := _ROOT_LATTICE.fullmatch(name)):
            raise NotationError(f"cannot read {excerpt(self.text.strip())}: only An and Dn take a gluing such as ^+")
        return NamedGram(glued_root_lattice(match[1], int(match[2]), index), f"{name}^+{index or ''}")

    def piece(self, depth: int) -> NamedGram:
        word = self.token.upper()
        if word not in ("(", "[", "<", "U", "H", "A", "D", "E", "I", "II", "DIAG", "N", "K", "LEECH"):
            raise self.unexpected(f"one of {_PIECES}")
        self.advance()
        if word == "(":
            inner = _diagonal([self.integer()]) if self.token == "-" else self.sum(depth + 1)
            self.expect(")")
            return inner
        if word == "[" and self.token == "[":
            return self.matrix()
        if word == "[":
            value = self.integer()
            self.expect("]")
            return _diagonal([value])
        if word == "<":
            return _diagonal(self.integers(">"))
        if word == "DIAG":
            self.expect("(")
            return _diagonal(self.integers(")"))
        if word in ("U", "H"):
            return self.plane()
        if word in ("N", "LEECH"):
            return NamedGram(nikulin_lattice() if word == "N" else leech_lattice(), word.title())
        if word == "K":
            self.expect("3")
            return NamedGram(_unimodular("II", 3, 19).gram, "K3")
        if word in ("I", "II"):
            bracket, positive = self.take("("), self.count()
            self.expect(",")
            negative = self.count()
            if bracket:
                self.expect(")")
            return _unimodular(word, positive, negative)
        return _root_lattice(word, self.count())

    def matrix(self) -> NamedGram:
        rows: list[list[int]] = []
        while not rows or self.take(","):
            self.expect("[")
            rows.append(self.integers("]"))
            check_rank(len(rows))
        self.expect("]")
        return NamedGram(checked_gram(rows), matrix_literal(rows))

    def plane(self) -> NamedGram:
        if not self.take("("):
            return NamedGram(HYPERBOLIC_PLANE, "U")
        n = self.integer()
        k = self.integer() if self.take(",") else 0
        self.expect(")")
        return _plane(n, k)


def parse_name(text: str, positive_roots: bool = False) -> NamedGram:
    """The Gram matrix, and the name in our own spelling."""
    parser = _Parser(text, positive_roots)
    result = parser.sum(0)
    if parser.token:
        raise parser.unexpected("'+' or the end")
    return result


def sign_warning(name: str) -> str | None:
    """For a name in our own spelling that looks as if its writer took root lattices for positive definite."""
    if not (re.search(r"(?<![A-Za-z])(?:U|N)", name) and _TWISTED_ROOTS.search(name)):
        return None
    return (
        f"in {excerpt(name, 80)} a root lattice with a negative twist is positive definite, since An, Dn and En are "
        "negative definite here. If that is not meant, leave out the sign, or pass positive_roots=True "
        "(--positive-roots to a command)."
    )


def name_to_latex(name: str) -> str:
    """For a name in our own spelling."""
    name = re.sub(r"\b(II?)\((\d+),(\d+)\)", r"\\mathrm{\1}_{\2,\3}", name)
    name = re.sub(r"([ADE])(\d+)", r"\1_{\2}", name)
    name = re.sub(r"\^([*+]\d*)", r"^{\1}", name).replace("Leech", r"\Lambda_{24}").replace("K3", r"\Lambda_{K3}")
    name = re.sub(r"\[\[(.*?)\]\]", _small_matrix, name)
    return name.replace(" + ", r" \oplus ")


def _small_matrix(match: re.Match[str]) -> str:
    body = match[1].replace("],[", r" \\ ").replace(",", " & ")
    return rf"\left(\begin{{smallmatrix}} {body} \end{{smallmatrix}}\right)"

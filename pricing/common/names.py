"""Comparing names as people spell them."""


def folded(text: str) -> str:
    """Return text as searches compare it: any letter case, е for ё, and single spaces.

    It is stored, since SQLite cannot ignore the case of Cyrillic letters.
    """
    return " ".join(text.casefold().replace("ё", "е").split())


def name_words(name: str) -> list[str]:
    """Split a name into folded words. «Ёлкина М.С.» has three."""
    return folded(name.replace(".", " ").replace(",", " ")).split()


def same_name(one: str, other: str) -> bool:
    """Return whether these are one name: in any order, with initials, or without the patronymic."""
    if folded(one) == folded(other):
        return True
    shorter, longer = sorted((name_words(one), name_words(other)), key=len)
    share_a_whole_word = any(len(word) > 1 and word in longer for word in shorter)
    if len(shorter) < min(2, len(longer)) or not share_a_whole_word:
        return False
    # Exact words are paired first, so that an initial does not take another word's partner.
    for word in sorted(shorter, key=lambda word: word not in longer):
        fitting = [each for each in longer if word in (each, each[0]) or each == word[0]]
        if not fitting:
            return False
        longer.remove(word if word in fitting else fitting[0])
    return True

"""The tree, against RFC 9162's definitions (section 2.1) written out here with nothing of tcap's."""

from functools import cache
from hashlib import sha256

import pytest

from worker.ledger.tree import Frontier, Span, is_included, leaf_hash, siblings

DATA = tuple(bytes([number]) * (number % 5) for number in range(70))


def split(count):
    power = 1
    while power * 2 < count:
        power *= 2
    return power


@cache
def tree_hash(data):
    """MTH, 2.1.1."""
    if len(data) < 2:
        return sha256(b"\0" + data[0] if data else b"").digest()
    k = split(len(data))
    return sha256(b"\1" + tree_hash(data[:k]) + tree_hash(data[k:])).digest()


def path(index, data):
    """PATH, 2.1.3.1."""
    if len(data) == 1:
        return []
    k = split(len(data))
    if index < k:
        return [*path(index, data[:k]), tree_hash(data[k:])]
    return [*path(index - k, data[k:]), tree_hash(data[:k])]


def test_the_definitions_here_give_certificate_transparencys_published_root():
    leaves = [
        "",
        "00",
        "10",
        "2021",
        "3031",
        "40414243",
        "5051525354555657",
        "606162636465666768696a6b6c6d6e6f",
    ]
    root = tree_hash(tuple(map(bytes.fromhex, leaves)))
    assert root.hex() == "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328"


def test_a_growing_tree_has_the_defined_roots():
    frontier = Frontier()
    assert frontier.root() == tree_hash(())
    for size, data in enumerate(DATA, 1):
        completed = frontier.append(leaf_hash(data))
        assert completed == [tree_hash(DATA[size - 2**k : size]) for k in range(8) if size % 2**k == 0]
        resumed = Frontier(size, [tree_hash(DATA[slice(*span)]) for span in Span(0, size).full_subtrees()])
        assert frontier.root() == resumed.root() == tree_hash(DATA[:size])


@pytest.mark.parametrize("size", [*range(1, 10), 31, 32, 33, 70])
def test_each_leaf_has_the_defined_path_and_no_other(size):
    root = tree_hash(DATA[:size])
    for index in range(size):
        leaf, proof = leaf_hash(DATA[index]), path(index, DATA[:size])
        assert [tree_hash(DATA[slice(*span)]) for span in siblings(index, size)] == proof
        assert is_included(leaf, index, size, proof, root)
        assert not is_included(leaf_hash(b"other"), index, size, proof, root)
        assert not is_included(leaf, index + 1, size, proof, root)
        assert not is_included(leaf, index - 1, size, proof, root)
        assert not is_included(leaf, index, size, [*proof, root], root)
        for place in range(len(proof)):
            assert not is_included(leaf, index, size, [*proof[:place], root, *proof[place + 1 :]], root)

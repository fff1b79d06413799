import knockon
from benchmarks.published_cut_sets import open_psa_text, or_library_text, steiner_text

TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="r1"><label>Top</label>
  <or><gate name="g1"/><and><basic-event name="a"/><basic-event name="d"/></and></or></define-gate>
<define-gate name="g1"><atleast min="3">
  <basic-event name="a"/><basic-event name="b"/><basic-event name="c"/><basic-event name="d"/>
</atleast></define-gate>
</define-fault-tree></opsa-mef>"""


def cut_sets(text, target):
    result = knockon.robustness(knockon.parse(text), target=target, top=9)
    return {(" ".join(sorted(other.initial)), other.cost) for other in result.alternatives}


def test_a_cover_of_the_or_library():
    text = or_library_text("2 3\n 1 5\n 2\n2\n1 2\n2\n2 3\n")
    assert cut_sets(text, "TOP") == {("c1 c3", 3), ("c2", 5)}


def test_a_cover_of_triples():
    assert cut_sets(steiner_text("4 2\n1 2 3\n2 3 4\n"), "TOP") == {
        ("c2", 1),
        ("c3", 1),
        ("c1 c4", 2),
    }


def test_a_fault_tree():
    assert cut_sets(open_psa_text(TREE), "r1") == {("a d", 2), ("a b c", 3), ("b c d", 3)}

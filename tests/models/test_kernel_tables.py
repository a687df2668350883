"""Tables of weights, as people really save them."""

from pathlib import Path

import pytest
from text_forms import ENCODINGS, lines

import gpugrow as gg

WEIGHTS = [("1", "0.5"), ("2", "2"), ("3", "3.25"), ("4", "1e1")]

TABLE_FORMS = {
    "one column": ("", "{1}"),
    "one column, header": ("Measured weights\nA_k\n", "{1}\n"),
    "one column, spaced header": ("A k\n", "{1}"),
    "two columns": ("", "{},{}"),
    "spaces": ("# k A_k\n", "{}  {}  # remark"),
    "tabs, extra column": ("k\tA(k)\terror\n", "{}\t{}\t0.1"),
    "weight first": ("weight;degree\n", "{1};{0}"),
    "index": (",k,A_k\n", "{i},{},{}"),
    "index, one column": (",A_k\n", "{i},{1}"),
    "pandas": (",0,1\n", "{i},{},{}"),
    "notes of two lines": ("k;A_k;note\n", '{};{};"see\n# 7"'),
    "quoted": ("", '"{}","{}"'),
}


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_kernel_tables(form, saved):
    top, pattern = TABLE_FORMS[form]
    texts = [top + lines(WEIGHTS, pattern)]
    if "," not in pattern or '"' in pattern:
        texts.append(texts[0].replace(".", ","))
    for content in (*texts, *(encode(texts[0]) for encode in ENCODINGS.values())):
        assert gg.read_kernel_table(saved(content)).values.tolist() == [0.5, 2, 3.25, 10]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,1\n2,4\n3,9\n", [1, 4, 9]),
        ("3 9\n1 1\n2 4\n", [1, 4, 9]),
        ("k,A\n0,0\n1,5\n2,5\n", [5, 5]),
        ("A_k\n1,5\n2,5\n", [1.5, 2.5]),
        ("1,0\n1,41\n1,73\n", [1, 1.41, 1.73]),
        ("1,2,3,4,5\n", [1, 2, 3, 4, 5]),
        ("Our weights\nof May\n1,2,3,4\n", [1, 2, 3, 4]),
        ("A_k,k\n1,1\n4,2\n9,3\n", [1, 4, 9]),
        ("0,5; 2; 3,5", [0.5, 2, 3.5]),
        ("0.5 2\n", [0.5, 2]),
        ("k,1,2,3\nA_k,4,5,6\n", [4, 5, 6]),
        ('"k" "A_k"\n"3" 1 0.5\n"1" 2 2\n"2" 3 4\n', [0.5, 2, 4]),
        ('"A_k" "k"\n"2" 0.5 1\n"3" 2 2\n', [0.5, 2]),
        ("k\tA_k\n1\t1\n2\t1,414\n", [1, 1.414]),
        ("degree,nodes,rate\n1,600,0.3\n2,200,2.5\n", [0.3, 2.5]),
        ("# k n A_k\n1 600 0.3\n2 200 2.5\n", [0.3, 2.5]),
    ],
)
def test_commas_in_kernel_tables(text, values, saved):
    assert gg.read_kernel_table(saved(text)).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k,A_k\n", "holds no numbers"),
        ("k\tA_k\n1\t500\n2\t2,500\n", "decimals or thousands"),
        ("1,600,0.3\n2,200,2.5\n", "which column holds A_k"),
        ("k,x,y\n1,600,0.3\n2,200,2.5\n", "1 k, 2 x, 3 y. Name it with --kernel-column"),
        ("k,count\n1,600\n2,200\n", "which column holds A_k"),
        ("1,2,x,4\n", "line 1, value 3"),
        (",2,3,4\n", "line 1, value 1"),
        ("1,5\n2,5\n3,5\n", "line 1: .* decimal comma"),
        ("0 1.5\n1 2.5\n", "line 1: .* k or an index"),
        ("1 1\n2 2\n4 4\n", "line 3: k = 4 stands where k = 3"),
        ("1 1\n2 2\n2 4\n", "line 3: k = 2 stands where k = 3"),
        ("1;0.5\n2;1,234\n", "line 2: .* decimal mark"),
        ("1\nn/a\n3\n", "line 2: 'n/a' is not a plain number"),
        ("1,NA\n2,0.5\n3,1.5\n", "line 1: 'NA' is not a plain number"),
        ('1,900\n2,"1,800"\n', "line 2: .* decimals or thousands"),
        ("0\n0.5\n2.0\n3.5\n", "line 1: '0' may be A_1, or a header"),
        ("3\n0.5\n2.0\n3.5\n", "line 1: '3' may be A_1, or a header or a count"),
        ("A_k,x\n0.5,3\n2,1\n4,2\n", "k may be the number of the row, or stand in a column"),
        ("A_k,error\n0.5,1\n,2\n4,1\n", "line 3: column 1 is empty"),
        ("k A_k\n1 0.5 0.1\n2 2.5 0.1\n", "one field more than the header"),
        ('A_k\n0.3\n""\n2.5\n3\n', "line 3: a weight seems to be missing"),
        ('A_k\n""\n2.5\n3\n', "line 2: a weight seems to be missing"),
        ("0.3\n\n2.5\n3\n", "line 2: a weight seems to be missing"),
        ("A_k\n0.3\n#DIV/0!\n2.5\n3\n", "line 3: a weight seems to be missing"),
        ("A_k\nN/A\n2.5\n3\n", "line 2: 'N/A' is not a plain number"),
        ("A_k\nabout 0.5\n2.5\n3\n", "line 2: "),
        ("k,log_A\n1,0\n2,.69\n", "'log_A' seems to hold logarithms"),
        ("k_in,A\n0,1\n1,2\n2,3\n", "The header 'k_in,A' does not tell"),
        ("1;0.5\n2;\n3;4\n", "line 2: column 2 is empty"),
    ],
)
def test_ambiguous_or_broken_kernel_tables(text, message, saved):
    with pytest.raises(gg.InputError, match=message):
        gg.read_kernel_table(saved(text))


def test_what_holds_past_a_table_is_explicit(cli):
    Path("table").write_text("0.3\n2\n")
    run = "run --kernel-table table --nodes 200 --realizations 5 --seed 1"
    assert "--beyond zero|last|formula" in cli(run, status=2).err
    assert "--beyond formula" in cli(f"{run} --gamma 2", status=2).err
    for rule, then in [("zero", 0), ("last", 2), ("formula --gamma 0.5", gg.Power(0.5))]:
        cli(f"{run} --beyond {rule} -o run.nc --force")
        assert gg.load("run.nc") == gg.simulate(
            gg.Attachment(gg.Table([0.3, 2], then)), 200, 5, seed=1
        )


def test_the_column_can_be_named(cli):
    Path("table").write_text("k,x,y\n1,600,0.3\n2,200,2.5\n")
    for column in ("y", "3"):
        said = cli(f"theory --kernel-table table --kernel-column {column} --beyond last").err
        assert "A_k = 0.3, 2.5" in said


def test_a_long_table_is_read_to_its_end(saved):
    text = "k;A_k\n" + "".join(f"{k};{k},5\n" for k in range(1, 5001))
    assert gg.read_kernel_table(saved(text)).values.tolist() == [k + 0.5 for k in range(1, 5001)]
    with pytest.raises(gg.InputError, match="line 5003: 'x' is not"):
        gg.read_kernel_table(saved(text + "\n5001;x\n"))

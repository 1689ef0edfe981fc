"""Tables with their variables in rows."""

import pandas as pd
import pytest
from clean_table import CLEAN, assert_same
from helpers import INPUTS

import eqvar
from eqvar._read.reader import read_table
from eqvar._support.errors import DataError, DataWarning

pytestmark = pytest.mark.filterwarnings("error")  # a note that no test expects is a failure

GENES = CLEAN.T.set_axis([f"S{k}" for k in range(120)], axis=1).rename_axis("gene")


@pytest.mark.parametrize(
    ("corner", "names"),
    [
        ("", [f"ENSG{i:011}" for i in range(120)]),
        ("Gene ID", [7157 + 3 * i for i in range(120)]),
        ("name", [f"{i}_at" for i in range(120)]),
    ],
)
def test_tall_gene_matrix(corner, names, read):
    genes = CLEAN.set_axis(names)
    content = genes.to_csv(index_label=corner)
    with pytest.raises(DataError, match="--transpose"):
        read(content)
    assert_same(read(content, transpose=True), genes.T.rename(columns=str))


def test_gct_and_geo_preambles(read):
    genes = (INPUTS / "genes_in_rows.tsv").read_text()
    assert_same(read("#1.2\n4\t120\n" + genes, transpose=True))
    geo = "!Sample_taxid" + "\t9606" * 120 + f"\n{genes}!series_matrix_table_end\n"
    assert_same(read(geo, transpose=True))


def test_wide_table_of_samples(read):
    wide = CLEAN.T.set_axis([f"S{i}" for i in range(4)]).add_prefix("col")
    assert_same(read(wide.to_csv()), wide)
    assert read_table(INPUTS / "genes_in_rows.tsv", transpose=False).shape == (4, 120)


def test_transposed_labels_and_lines(read):
    content = "gene,about,s1,s2,s3\ntissue,,x,y,x\na,kinase,1,2,4\nb,ligase,3,low,5\nc,pump,0,7,1\n"
    with pytest.warns(DataWarning), pytest.raises(DataError, match=r"'b' has 'low' in .*'s2'"):
        read(content, transpose=True)
    with pytest.warns(DataWarning, match="'about'"):
        table = read(content, transpose=True, exclude=["b"])
    assert table.to_dict("list") == {"tissue": list("xyx"), "a": [1, 2, 4], "c": [0, 7, 1]}


def gct(counts="4\t120\t2\t2"):
    table = pd.concat(
        [pd.DataFrame([[1, 2] * 60, ["x", "x", "y"] * 40], ["dose", "site"], GENES.columns), GENES]
    )
    table.insert(0, "weight", ["na", "na", 5, 6, 7, 8])
    table.insert(0, "symbol", ["na", "na", "a", "b", "c", "d"])
    return f"#1.3\n{counts}\n" + table.to_csv(sep="\t", index_label="id")


def test_gct_counts_its_annotations(read):
    assert_same(table := read(gct(), transpose=True))
    assert "'dose', 'site' (annotations)" in repr(eqvar.fit(table))
    assert read(gct(), transpose=True, adjust=["dose"]).dose.tolist() == [1, 2] * 60
    with pytest.raises(DataError, match="--transpose"):
        read(gct())
    with pytest.raises(DataError, match="announces 7 rows"):
        read(gct("5\t120\t2\t2"), transpose=True)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"Length": [5, 6, 7, 9]}, {}),
        ({"odd": [5, 6, 7, 9], "kind": ["x", None, None, "y"]}, {}),
        ({"Chr": [1, 2, "X", 4]}, {"padj": [0.1, 0.2, 0.3, 0.4], "about": list("abcd")}),
    ],
)
def test_annotations_are_named_and_left_out(before, after, read):
    table = pd.DataFrame(before, GENES.index).join(GENES).assign(**after)
    with pytest.warns(DataWarning) as notes:
        assert_same(read(table.to_csv(), transpose=True))
    assert all(repr(name) in str([note.message for note in notes]) for name in before | after)


def test_an_unknown_annotation_is_never_silent(read):
    content = GENES.assign(hydrophobicity=1.5).to_csv()
    with pytest.warns(DataWarning, match="exclude_samples=\\['hydrophobicity'"):
        assert len(read(content, transpose=True)) == 121
    assert_same(read(content, transpose=True, exclude_samples=["hydrophobicity"]))


def test_maxquant_with_several_columns_a_sample_must_be_told_which(read):
    kinds = [
        (GENES * factor).add_prefix(kind)
        for kind, factor in (("Intensity ", 2), ("LFQ intensity ", 1))
    ]
    content = pd.concat(kinds, axis=1).assign(id=range(4)).to_csv(sep="\t")
    with pytest.raises(DataError, match=r"--samples 'LFQ intensity \*'"):
        read(content, transpose=True)
    assert_same(read(content, transpose=True, samples=["LFQ intensity *"]))


@pytest.mark.parametrize("names", [["Start", "Middle", "End"], ["GC_1", "GC_2", "pos_3"]])
def test_samples_whose_names_could_be_annotations_are_kept(names, read):
    genes = GENES.iloc[:, :3].set_axis(names, axis=1)
    assert_same(read(genes.to_csv(), transpose=True), CLEAN[:3])


def test_a_pattern_catches_no_annotation_but_a_name_does(read):
    content = GENES.assign(Score=[5, 6, 7, 9]).to_csv()
    with pytest.warns(DataWarning, match="'Score'"):
        assert_same(read(content, transpose=True, samples="S*"))
    assert len(read(content, transpose=True, samples=["S?", "Score"])) == 11


def test_a_sample_of_text_makes_no_annotations_of_those_before_it(read):
    with pytest.warns(DataWarning, match="'S3'"):
        assert_same(read(GENES.assign(S3="n.d.").to_csv(), transpose=True), CLEAN.drop(3))


def test_silac_and_contaminants(read):
    kinds = [GENES.add_prefix(f"Intensity {kind}") for kind in ("", "L ", "H ")]
    table = pd.concat(kinds, axis=1).assign(**{"Intensity H": 1.5}).rename({"tnrA": "CON__1"})
    with pytest.raises(DataError, match=r"--samples 'Intensity H \*'"):
        read(table.to_csv(), transpose=True)
    with pytest.warns(DataWarning, match=r"exclude=\['CON__\*'"):
        read(table.to_csv(), transpose=True, samples="Intensity H *")
    kept = read(table.to_csv(), transpose=True, samples="Intensity H *", exclude="CON__*")
    assert_same(kept, CLEAN.drop(columns="tnrA"))

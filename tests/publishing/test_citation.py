"""What the Citation File Format 1.2.0 asks of a DOI, a person and a body."""

from types import SimpleNamespace

import pytest

from betaphi.campaigns.spec import Source
from betaphi.publishing.citation import citation
from betaphi.publishing.names import author

DOI = "10.1061/(ASCE)0733-9445(2001)127:10(1137)"  # of the form only


def cited(*sources, authors=()):
    campaigns = [SimpleNamespace(id="lab", spec=SimpleNamespace(title="", source=each)) for each in sources]
    spec = SimpleNamespace(title="Synthetic", authors=list(authors))
    return citation(SimpleNamespace(id="ours", spec=spec, campaigns=campaigns), 1, "2026-01-01")


@pytest.mark.parametrize(
    ("typed", "line"),
    [
        *((prefix + DOI, f'doi: "{DOI}"') for prefix in ("", " doi:", "DOI: ", "DOI ", "doi.org/")),
        (f"https://doi.org/{DOI}", f'doi: "{DOI}"'),
        (f"doi: http://dx.doi.org/{DOI}.", f'doi: "{DOI}"'),
        ("https://doi.org/10.1000%2Fabc%281%29?via=x#top", 'doi: "10.1000/abc(1)"'),
        ("10.1000/a<1::B>2.0", 'url: "https://doi.org/10.1000/a%3C1%3A%3AB%3E2.0"'),
        ("https://example.org/paper?id=1", 'url: "https://example.org/paper?id=1"'),
        ("in press", 'notes: "Synthetic (DOI given as: in press)"'),
        (" ", 'notes: "Synthetic"'),
    ],
)
def test_only_a_bare_doi_is_given_as_one(typed, line):
    assert cited(Source(citation="Synthetic", doi=typed)).splitlines()[-1] == f"    {line}"


@pytest.mark.parametrize(
    ("typed", "family", "given", "more"),
    [
        ("Jane Smith", "Smith", "Jane", {}),
        ("Smith, J.", "Smith", "J.", {}),
        ("Smith JB", "Smith", "JB", {}),
        ("Prof. Dr. J.-P.  Müller-Roy", "Müller-Roy", "J.-P.", {}),
        ("James B.P. Lim", "Lim", "James B.P.", {}),
        ("García López, María", "García López", "María", {}),
        ("Anna De Luca", "De Luca", "Anna", {}),
        ("Luis d'Arco", "d'Arco", "Luis", {}),
        ("Zhang Qilin", "Zhang", "Qilin", {}),
        ("Wu Yage", "Wu", "Yage", {}),
        ("Boshan Chen", "Chen", "Boshan", {}),
        ("Yang Liu", "Liu", "Yang", {}),
        ("Jan van der Berg", "Berg", "Jan", {"name-particle": "van der"}),
        ("van der Berg, J.", "Berg", "J.", {"name-particle": "van der"}),
        ("Berg, Jan van der", "Berg", "Jan", {"name-particle": "van der"}),
        ("John Smith Jr.", "Smith", "John", {"name-suffix": "Jr."}),
        ("Smith, Jr., John", "Smith", "John", {"name-suffix": "Jr."}),
    ],
)
def test_people(typed, family, given, more):
    assert author(typed) == {"family-names": family, "given-names": given} | more


@pytest.mark.parametrize(
    "name",
    [
        "The betaphi maintainers",
        "Tongji University",
        "Structures laboratory, Griffith University",
        "Technische Universität München",
        "Standards Australia",
        "ETH Zürich",
        "Smith Ltd",
        "Smith et al.",
        "Smith, J., Jones, K.",
        "Jane Smith, John Jones",
        "Arup",
        "张 三",
        "J. K.",
        "Smith,",
    ],
)
def test_bodies_and_what_is_unclear_stay_whole(name):
    assert author(name) == author(f"{{{name}}}") == {"name": name}


def test_no_author_or_reference_is_blank_or_repeated_and_a_lab_is_never_a_person():
    source = Source(citation='A "b"\\\n', authors=["Jane Smith", "Smith, Jane", " "], lab="Oak Ridge")
    text = cited(source, source, authors=[""])
    assert 'authors:\n  - name: "Not stated"\n' in text
    assert text.partition("references:\n")[2].splitlines() == [
        "  - type: data",
        '    title: "lab"',
        "    authors:",
        '      - family-names: "Smith"',
        '        given-names: "Jane"',
        '      - name: "Oak Ridge"',
        r'    notes: "A \"b\"\\\U0000000a"',
    ]

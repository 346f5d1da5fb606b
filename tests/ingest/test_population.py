import pytest

EDGES = "from,to,trips\nA,B,5\nB,A,7\n"


@pytest.mark.parametrize(
    "heading", ["population", "Population", "pop", "POPESTIMATE2019", "TOT_POP", "Einwohner"]
)
def test_the_population_is_found_by_name_and_keeps_its_own_column(read, heading):
    network = read(EDGES, nodes=f"id,{heading},area\nB,900,3\nA,1200,4\n").network
    assert network.nodes["population"].tolist() == [1200, 900]
    assert network.nodes[heading].tolist() == [1200, 900]


@pytest.mark.parametrize(
    "heading", ["pop_density", "Population (thousands)", "population_65_plus", "pop (%)"]
)
def test_a_column_that_does_not_count_everyone_is_not_the_population(read, heading):
    assert "population" not in read(EDGES, nodes=f"id,{heading}\nA,12\nB,9\n").network.nodes


def test_rival_populations_are_listed_and_none_is_taken(read):
    nodes = "id,pop2010,pop2020\nA,10,12\nB,8,9\n"
    reading = read(EDGES, nodes=nodes)
    assert "population" not in reading.network.nodes
    assert "'pop2010', 'pop2020'" in reading.notes("population").replace(" and", ",")
    assert not reading.warnings
    chosen = read(EDGES, nodes=nodes, columns={"population": "pop2020"})
    assert chosen.network.nodes["population"].tolist() == [12, 9]


def test_a_named_population_displaces_a_column_of_that_name(read):
    nodes = "id,population,adults\nA,10,7\nB,8,5\n"
    table = read(EDGES, nodes=nodes, columns={"population": "adults"}).network.nodes
    assert table["population"].tolist() == [7, 5]
    assert table["population_in_file"].tolist() == [10, 8]


NUMBERED = "from,to,trips\n1,2,5\n2,3,7\n3,4,1\n4,1,2\n2,1,3\n"
COUNTIES = "from,to,trips\n06001,06013,5\n06013,32003,7\n32003,06001,1\n"


@pytest.mark.parametrize(
    ("nodes", "options"),
    [
        ("Region,2019,2020\nB,8,9\nA,10,12\n", {"columns": {"population": 2020}}),
        ("Region,2020\nB,9\nA,12\n", {"columns": {"population": 2020}}),
        ("geo,year,pop\nA,1,10\nA,2,12\nB,1,8\nB,2,9\n", {"node_options": {"where": {"year": 2}}}),
        ("# index, people, _pos\nA,12,x\nB,9,y\n", {}),
        ("id,young,old\nA,5,7\nB,8,1\n", {"columns": {"population": ["young", "old"]}}),
        (
            "Area,Population,\n,2019,2020\nA,10,12\nB,8,9\n",
            {"columns": {"population": 2020}},
        ),
    ],
)
def test_populations_as_published(read, nodes, options):
    assert read(EDGES, nodes=nodes, **options).network.nodes["population"].tolist() == [12, 9]


def test_a_row_for_each_year_names_the_column_to_choose_by(refusal):
    message = refusal(EDGES, nodes="geo,year,pop\nA,2001,10\nA,2002,12\nB,2001,8\nB,2002,9\n")
    assert "`where`: 'year' has '2001', '2002'" in message and "node_options" in message


def test_split_codes_are_offered_and_padded_like_the_networks_ids(read, refusal):
    nodes = "SUMLEV,STATE,COUNTY,POP\n40,6,0,6013\n50,6,1,70\n50,6,13,32003\n50,32,3,90\n"
    assert refusal(COUNTIES, nodes=nodes).endswith("    columns: {node: [STATE, COUNTY]}")
    network = read(COUNTIES, nodes=nodes, columns={"node": ["STATE", "COUNTY"]}).network
    assert network.nodes["population"].tolist() == [70, 32003, 90]


@pytest.mark.parametrize(
    ("nodes", "part"),
    [
        ("code,wards,pop\nE1,2,50\nE2,1,60\nE3,4,70\nE4,3,80\n", "no column holds"),
        ("town,wards,pop\nE1,2,50\nE2,2,60\nE3,4,70\nE4,3,80\n", "no column holds"),
        ("index,pop\n0,50\n1,60\n2,70\n3,80\n", "counts from 0"),
    ],
)
def test_numbers_that_only_overlap_are_not_ids(refusal, nodes, part):
    assert part in refusal(NUMBERED, nodes=nodes)


def test_numbers_that_match_one_to_one_are_ids_without_a_rival(read):
    nodes = "town,bezirk,pop\nW,2,60\nX,1,50\nY,4,80\nZ,3,70\n"
    assert read(NUMBERED, nodes=nodes).network.nodes["population"].tolist() == [50, 60, 70, 80]


def test_populations_that_may_be_in_thousands_get_a_warning(read):
    flows, people = "from,to,trips\nA,B,5\nB,A,7\n", "code,PopTotal\nA,8907.777\nB,11561.717\n"
    assert "may count thousands" in read(flows, nodes=people).warnings
    assert not read(flows, nodes=people, columns={"population": "PopTotal"}).warnings
    assert not read(flows, nodes="code,PopTotal\nA,8907.77712\nB,11561.71734\n").warnings


def test_ids_that_were_stored_as_decimals_match_as_numbers(read):
    flows = "from,to,trips\n01001,01030,5\n01030,01001,7\n"
    people = "FIPS,Population\n1030.0,900\n1001.0,1200\n"
    assert "add `ids: number`" in read(flows, nodes=people).warnings
    nodes = read(flows, nodes=people, ids="number").network.nodes
    assert nodes[["node", "population"]].to_numpy().tolist() == [["1001", 1200], ["1030", 900]]
